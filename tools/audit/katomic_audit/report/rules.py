# SPDX-License-Identifier: MIT
"""What each kind of finding means, and what usually mends it."""

from typing import NamedTuple

from katomic_audit.target.orders import PAIRS


class Rule(NamedTuple):
    description: str
    help: str


_RULES = {
    "alignment": Rule("The object's type is less aligned than its accesses need.",
                      "Give the type an aligned attribute of the counter's size."),
    "arguments": Rule("A macro goes wrong with some form or type of argument.",
                      "Copy each argument once, in brackets, to a variable of the object's type."),
    "assertion": Rule("An assertion of the program can fail.",
                      "The message has the execution. verify --repair says if a barrier mends it."),
    "atomicity": Rule("A race ends as no serial order of the operations would.",
                      "Make the update one atomic instruction or exclusive pair, or have every "
                      "operation on the object take the same lock."),
    "both sides": Rule("Two implementations are each right, and wrong together.",
                       "Put the barriers of both at the same side of the access."),
    "bounded": Rule("An operation with a limit on its tries does not give up.",
                    "Count every failed store-exclusive."),
    "compile": Rule("A call of the operation does not compile.",
                    "Give the target the flags and types that the headers need."),
    "compiler barrier": Rule("The compiler may move a plain access past the operation or its lock.",
                             'Add "memory" to the clobbers of the asm statement that orders.'),
    "constants": Rule("A call with a constant argument does not compile.",
                      "Narrow the constraint that admits the constant."),
    "constraints": Rule("An asm statement does not keep to its own constraints.",
                        "The message has the corrected constraint or clobber."),
    "device": Rule("A device barrier is strong enough only for memory.",
                   "Use the instruction that the architecture's manual gives for devices."),
    "different": Rule("The function does different things in the two targets.",
                      "Run describe on each to see what it does."),
    "exclusion": Rule("Two CPUs can hold the lock at once.",
                      "Take it with one atomic update, and test what that update found."),
    "failure goes on": Rule("A failed compare-and-swap can lead to other code than a retry.",
                            "If that code counts on the failure's order, put a barrier before it."),
    "free": Rule("A lock that nobody holds cannot be taken.",
                 "See that the initialiser and the unlock both leave it free."),
    "hang": Rule("A CPU of the program can wait for ever.",
                 "The message says who waits on what, and which store it missed or lost."),
    "interrupt": Rule("Interrupts are not masked, or not restored, as they must be.",
                      "Save the mask, set it, and put back what was saved on every path."),
    "layout": Rule("Two targets keep an object's value in different ways.",
                   "Give the type the same members in both."),
    "memory": Rule("The program can use memory that is null, freed or outside every object.",
                   "The message has the execution."),
    "minimal": Rule("A barrier, clobber or constraint is not needed.",
                    "Remove it, unless callers count on more than the contract."),
    "neighbours": Rule("The operation changes bytes beside its object.",
                       "Mask the operand, and retry if the rest of the word has changed."),
    "once": Rule("The compiler merges two calls into one access.", "Make the access volatile."),
    "progress": Rule("An exclusive pair may fail every time round.",
                     "Write the whole loop as one asm statement, with no other access in it."),
    "repair": Rule("This change of ordering is part of a repair that was verified.",
                   "Make each change of the repair, and verify the program again."),
    "result type": Rule("The result has another sign or width than the contract's.",
                        "Cast it to the type of the object's value."),
    "sampled": Rule("The values were tried on samples, and not proved.",
                    "The message says what stopped the proof."),
    "site": Rule("The built code has an atomic operation or a barrier here.",
                 "This is a list, and nothing needs mending."),
    "stall": Rule("A CPU can spin for ever, though all others have finished.",
                  "See that the loop's test is the right way round, that each round reads afresh, "
                  "and that every path frees the lock."),
    "torn": Rule("The value is loaded or stored in pieces.",
                 "Use an access of the whole width, or complete the exclusive pair."),
    "total order": Rule("Two sequentially consistent operations can be seen out of order.",
                        "Put a full barrier after the store, or before the load."),
    "value": Rule("The result or the stored value is not the contract's.",
                  "The message has the inputs that show it."),
    "wake-up": Rule("A CPU can sleep with nothing bound to wake it.",
                    "Wait with a load-exclusive, or send an event after the store."),
    "weaker": Rule("The function orders less in one target than in the other.",
                   "Add the barrier, unless no caller counts on that order."),
    "weaker call": Rule("Some calls of the function order less than others.",
                        "Keep the barrier where the result is dropped or an argument is constant."),
    "wrap": Rule("A lock goes wrong as its counters wrap round.",
                 "Compare them at their own width, and let no carry cross into another."),
    **dict.fromkeys(("unchecked", "engine", "coverage", "other"), Rule(
        "The audit could not judge the function.",
        "The message says why. Often the target has to name a source or a flag.")),
    **{name: Rule(f"The operation does not keep {pair}.", f"{pair.remedy}.")
       for name, pair in PAIRS.items()},
}


def rule_of(probe: str) -> Rule:
    return _RULES.get(probe) or Rule(f"The code fails the audit's check '{probe}'.",
                                     "The message has the cause, and any execution that shows it.")

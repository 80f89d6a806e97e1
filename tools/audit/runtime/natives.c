// SPDX-License-Identifier: MIT
/*
 * Where the engine steps in: on entry to one of these it does the work and sets the result.
 * They have a file to themselves so that no caller's compiler sees that they are empty.
 */

#define NATIVE(name)               \
	void __verify_##name(void) \
	{                          \
	}

NATIVE(spawn)
NATIVE(join)
NATIVE(exit)
NATIVE(self)
NATIVE(allocate)
NATIVE(size)
NATIVE(free)
NATIVE(fail)
NATIVE(discard)
NATIVE(swap)
NATIVE(fence)
NATIVE(reliable)

/* Between these two, the model for one CPU lets no other thread run. */
unsigned long katomic_irq_save(void)
{
	return 0;
}

void katomic_irq_restore(unsigned long flags)
{
}

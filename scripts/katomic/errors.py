# SPDX-License-Identifier: MIT
"""One kind of error for bad input, and one way to end a command with it."""

import os
import sys
from collections.abc import Callable
from typing import NoReturn


class UserError(Exception):
    """Something that the user can put right; its text is the whole message."""


def run_command(name: str, main: Callable[[], int]) -> NoReturn:
    """Exits with main's status, or with 2 and a one-line message."""
    try:
        status = main()
        sys.stdout.flush()
        sys.exit(status)
    except UserError as error:
        message = str(error)
    except BrokenPipeError:
        # Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        sys.exit(130)
    print(f"{name}: {message}", file=sys.stderr)
    sys.exit(2)

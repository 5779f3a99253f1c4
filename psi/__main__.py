"""Starts the command, and reports a dependency that is too broken for it to start."""

import sys

from psi.errors import BrokenInstall, blaming_dependencies


def main() -> None:
    try:
        with blaming_dependencies():
            from psi import cli

            cli.main()
    except BrokenInstall as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)


if __name__ == "__main__":
    main()

"""Where the command starts. It imports next to nothing before it can answer Ctrl-C."""

import sys

INTERRUPTED = 130


def main() -> None:
    raised: list[KeyboardInterrupt] = []
    try:
        from voltpool.interruptions import listen

        raised = listen()
        from voltpool.cli.main import run_command

        run_command()
    except BaseException as ending:
        # An import that is cut short may fail in any way, and typer would end in silence.
        if not raised and not isinstance(ending, KeyboardInterrupt):
            raise
        notes = [note for each in {*raised, ending} for note in getattr(each, "__notes__", ())]
        print("Interrupted.", *notes, file=sys.stderr)
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()

"""Where the command starts. It imports next to nothing before it can answer Ctrl-C."""

from voltpool.interruptions import ending_plainly


def main() -> None:
    with ending_plainly():
        from voltpool.cli.main import run_command

        run_command()


if __name__ == "__main__":
    main()

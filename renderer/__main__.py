"""`python -m renderer`, which is the `renderer` command."""

from renderer.cli.main import run_process

if __name__ == "__main__":
    run_process()

import sys

from datapoor.cli.main import main

if __name__ == "__main__":
    sys.exit(main(program="datapoor"))

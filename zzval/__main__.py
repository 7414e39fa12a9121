"""``python -m zzval``."""

from zzval.cli import main

if __name__ == "__main__":
    main()

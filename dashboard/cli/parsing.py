"""An argument parser that lets a value start with a minus, and reports an error in one line."""

import argparse
import difflib
from collections.abc import Sequence
from typing import NoReturn


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str) -> None:
        # An abbreviation that works today would break with the next flag.
        super().__init__(prog, description=description, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See `{self.prog} --help`.")

    def read(self, words: Sequence[str]) -> argparse.Namespace:
        flags = {flag: action for action in self._actions for flag in action.option_strings}
        joined: list[str] = []
        for word in words:
            name = word.partition("=")[0]
            wants_value = bool(joined) and joined[-1] in flags and flags[joined[-1]].nargs is None
            if wants_value and word.startswith("-") and name not in flags:
                joined[-1] += f"={word}"  # argparse would take the -u of `--f -u` for a flag
                continue
            if name.startswith("--") and name not in (*flags, "--"):
                by_lower_case = {flag.lower(): flag for flag in flags}
                close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.75)
                hint = f" (did you mean {by_lower_case[close[0]]}?)" if close else ""
                self.error(f"this command has no flag {name}{hint}")
            joined.append(word)
        return self.parse_intermixed_args(joined)

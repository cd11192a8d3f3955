"""A visitor who sends the most expensive links that we know, one after another."""

import asyncio
import itertools
import time
from urllib.parse import quote

from classroom_visitor import Visitor


def worst_links():
    """Each with the seconds for which it stays open. A new number defeats every cache."""
    for round_ in itertools.count():
        n = f"{1 + time.time() % 1:.6f}"
        sines = "+".join(f"sin({i}u)" for i in range(2, 38)) + f"+sin({n}u)"
        logs = "+".join(f"log10(u*u+{i})" for i in range(2, 24)) + f"+{n}"
        towers = "+".join(f"x^(u+{i})^u^u^u" for i in range(1, 24))
        nested = "Y+h " + "f(" * 15 + "Y" + ")" * 15
        links = [
            # Reading and differentiating.
            (0, {"own": "a=9^99;b=a^99;c=b^99;d=c^99;Y+h d"}),
            (0, {"own": "a=10^99;b=a^4;Y+h Y^b"}),
            (0, {"f": f"dx({n}*{'^'.join('u' * 15)})"}),
            (0, {"f": "Δ(9^9^9^9^u)", "dim": 3}),
            (0, {"f": f"Δ((x+{n}/(u+((x+u)^(1/3))^u))^(1/3))", "dim": 3}),
            (1, {"g": f"{towers}+{n}", "scheme": "milstein"}),
            # Compiling, which cannot be stopped.
            (4, {"f": sines, "own": nested, "N": 8}),
            (1, {"g": f"(2+sin(u))^{n}+tan(u/9)+arcsinh(u)"}),
            # Computing: past the limit, just within it, and just within each rank.
            (0, {"f": sines, "own": nested, "N": 256, "M": 2**20}),
            (3, {"f": logs, "N": 256, "M": 2**19, "paths": 2}),
            (4, {"k": n, "N": 256, "M": 2**19, "ladder": "full"}),
            (2, {"k": n, "N": 256, "M": 2**15, "paths": 1000}),
            (2, {"k": n, "view": "multilevel", "tolerance": 0.0005, "seed": round_}),
        ]
        for seconds, texts in links:
            yield seconds, "&".join(f"{key}={quote(str(text))}" for key, text in texts.items())


async def intrude(port):
    """Until it is cancelled."""
    visitor, sent = Visitor(port), 0
    await visitor.join()
    try:
        for seconds, link in worst_links():
            visitor.ask({"address": link})
            sent += 1
            await visitor.settle("an answer", patience=120)
            await asyncio.sleep(seconds)
    finally:
        visitor.leave()
        print(f"The intruder sent {sent} links.")

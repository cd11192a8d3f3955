"""Problems that are ready to solve."""

from collections.abc import Mapping
from types import MappingProxyType

from spdecore.noise import Noise
from spdecore.problem import Problem

examples: Mapping[str, Problem] = MappingProxyType(
    {
        "wang-gan-1": Problem(
            k=1 / 200,
            f="1 - 2*u",
            g="(u + sin(u)^3) / (1 + u^2)^2",
            noise=Noise(decay=2, basis="sine"),
        ),
        "wang-gan-2": Problem(
            k=1 / 50,
            f="1 - u",
            g="u / (1 + u^2)",
            noise=Noise(decay=3, basis="cosine"),
        ),
    }
)

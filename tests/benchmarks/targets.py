"""Our solver against its peers, and against the cost of drawing the normal variables."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import cores
import jax_peers
import numba
import numpy as np
import numpy_peers
from timing import race, table, verdict

import spdecore as sc

EXAMPLE = sc.examples["wang-gan-1"]
OURS, PORT, DENSE, SCAN, DIFFRAX = "spdecore", "plain port", "dense NumPy", "JAX scan", "Diffrax"
PEERS = {
    PORT: numpy_peers.plain_port,
    DENSE: numpy_peers.dense,
    SCAN: jax_peers.scan,
    DIFFRAX: jax_peers.diffeqsolve,
    f"tuned {SCAN}": partial(jax_peers.scan, tuned=True),
    f"tuned {DIFFRAX}": partial(jax_peers.diffeqsolve, tuned=True),
}
TUNED = [f"tuned {SCAN}", f"tuned {DIFFRAX}"]
BLOCK = 2**12


def one_path():
    for N in (64, 128):
        contenders = {name: partial(peer, N) for name, peer in PEERS.items()}
        targets = [([PORT], 15), ([SCAN, DIFFRAX], 2), (TUNED, 2)]
        compare(N, 1, contenders, targets, rounds=9)


def many_paths(N=64, paths=64):
    """Each peer runs in two ways: with its library's threads, and split over processes."""
    with cores.process_a_core() as pools:
        shares = [len(share) for share in np.array_split(range(paths), len(pools))]

        def split(peer):
            busy = [(pool, share) for pool, share in zip(pools, shares, strict=True) if share]
            return [job.result() for job in [pool.submit(peer, N, share) for pool, share in busy]]

        contenders = {}
        for name in (DENSE, SCAN, DIFFRAX, *TUNED):
            contenders[f"{name}, threads"] = partial(PEERS[name], N, paths)
            contenders[f"{name}, processes"] = partial(split, PEERS[name])
        tuned = [name for name in contenders if name.startswith("tuned")]
        usual = [name for name in contenders if name not in tuned]
        compare(N, paths, contenders, targets=[(usual, 3), (tuned, 3)], rounds=7)


def compare(N, paths, peers, targets, rounds):
    draws = {
        "NumPy's default generator": partial(draw, _from_numpy, N**3, paths),
        "SFC64 inside Numba": partial(draw, _from_numba, N**3, paths),
    }
    ours = partial(sc.solve, EXAMPLE, "rk", N=N, paths=paths, frames=2)
    times = race({**draws, OURS: ours, **peers}, rounds)
    best = times[OURS].best
    gaps = differences(N, paths, {name.split(",")[0] for name in peers})

    print(f"N = {N}, {paths} path{'s' * (paths > 1)}\n")
    rows = [
        [
            name,
            time.best,
            time.best / best,
            f"{time.compiling:.1f}",
            gaps.get(name.split(",")[0], ""),
        ]
        for name, time in times.items()
        if name not in draws
    ]
    table(["Program", "Seconds", "Ratio", "First call, extra seconds", "Differs by"], rows)
    rows = []
    for names, target in targets:
        fastest = min(names, key=lambda name: times[name].best)
        ratio = times[fastest].best / best
        rows.append([fastest, ratio, target, verdict(ratio, target)])
    table(["Against", "Ratio", "Target", "Verdict"], rows)
    rows = [[name, times[name].best, best / times[name].best] for name in draws]
    table(["Normal variables alone", "Seconds", "The solver takes, times that"], rows)


def differences(N, paths, names):
    """How far each peer ends from our solver on the same increments. Too far is an error."""
    normals = np.random.default_rng(1).standard_normal((N**2, paths, N))
    ours = sc.solve(EXAMPLE, "rk", N=N, increments=normals.swapaxes(0, 1) / N, frames=2).u[:, -1]
    gaps = {name: abs(PEERS[name](N, paths, normals) - ours).max() for name in names}
    assert all(gap < 1e-10 for gap in gaps.values()), gaps
    return {name: f"{gap:.0e}" for name, gap in gaps.items()}


def draw(generate, count, paths):
    """`count` normal variables for each path, into a block that stays in cache."""
    if paths == 1:
        return generate(count)
    with ThreadPoolExecutor(len(cores.available())) as pool:
        return list(pool.map(generate, [count] * paths))


def _from_numpy(count):
    random, block = np.random.default_rng(0), np.empty(8 * BLOCK)
    for _ in range(count // block.size):
        random.standard_normal(out=block)


def _from_numba(count):
    _fill(np.random.Generator(np.random.SFC64(0)), np.empty(BLOCK), count)


@numba.njit(nogil=True)
def _fill(random, block, count):
    for i in range(count):
        block[i % BLOCK] = random.standard_normal()

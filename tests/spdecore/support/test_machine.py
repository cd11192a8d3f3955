"""Containers and Windows, by their documented files and their missing functions."""

import os

import psutil
import pytest

import spdecore as sc
from spdecore.support import machine

GB = 2**30


@pytest.fixture
def container(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)

    def forget():
        machine.memory.cache_clear()
        machine._quota.cache_clear()

    def impose(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        forget()

    yield impose
    forget()


@pytest.mark.parametrize(
    "files",
    [
        {"membership": "0::/", "memory.max": GB, "cpu.max": "150000 100000"},
        {
            "membership": "0::/pod/box",
            "pod/memory.max": GB,
            "pod/cpu.max": "800000 100000",
            "pod/box/memory.max": "max",
            "pod/box/cpu.max": "200000 100000",
        },
        {
            "membership": "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n0::/",
            "memory/memory.limit_in_bytes": GB,
            "cpu/cpu.cfs_quota_us": 100000,
            "cpu/cpu.cfs_period_us": 50000,
        },
    ],
    ids=["version 2", "nested", "version 1"],
)
def test_a_containers_limits_count(files, container, example):
    container(files)
    assert (machine.cores(), machine.memory()) == (2, GB)
    with pytest.raises(ValueError, match=r"half of this machine's is 0\.5 GB"):
        sc.solve(example, N=64, paths=20_000)


def test_a_container_without_limits_has_the_whole_machine(container):
    container(
        {
            "membership": "4:memory:/\n2:cpu:/\n0::/",
            "cpu.max": "max 100000",
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
        }
    )
    assert (machine.cores(), machine.memory()) == (64, psutil.virtual_memory().total)


def test_windows_has_its_real_memory_and_cores(container, monkeypatch):
    container({})
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.delattr(os, "sched_getaffinity")
    assert (machine.cores(), machine.memory()) == (os.cpu_count(), psutil.virtual_memory().total)


@pytest.mark.parametrize(("setting", "threads"), [("1", 1), ("200", 64), ("", 64), ("many", 64)])
def test_numbas_setting_limits_our_threads_too(container, monkeypatch, setting, threads):
    container({})
    monkeypatch.setenv("NUMBA_NUM_THREADS", setting)
    assert (machine.most_threads(), machine.cores()) == (threads, 64)

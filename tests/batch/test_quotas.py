"""A container's and a batch job's limits, from control groups that the tests write."""

import os

import pytest

import gillespie_cc as gcc
from gillespie_cc.batch import quotas
from gillespie_cc.batch.resources import Resources

GIB = 2**30


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """A machine of 64 cores, and a function that writes its control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(quotas, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(quotas, "_CGROUP_ROOT", tmp_path)
    for variable in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(variable)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


@pytest.mark.parametrize(
    "files",
    [
        {"memberships": "0::/", "cpu.max": "250000 100000", "memory.max": GIB},
        {
            "memberships": "0::/slurm/job_7/step_0",
            "slurm/job_7/cpu.max": "300000 100000",
            "slurm/job_7/memory.max": GIB,
            "slurm/job_7/step_0/cpu.max": "max 100000",
            "slurm/job_7/step_0/memory.max": "max",
        },
        {
            "memberships": "4:memory:/docker/abc\n1:cpu,cpuacct:/docker/abc\n0::/",
            "cpu/cpu.cfs_quota_us": 150000,
            "cpu/cpu.cfs_period_us": 50000,
            "memory/memory.limit_in_bytes": GIB,
        },
    ],
    ids=["version 2", "version 2, on a parent", "version 1"],
)
def test_a_control_group_limits_cores_and_memory(cgroups, files):
    cgroups(files)
    assert (Resources().cores, quotas.available_memory()) == (3, GIB)
    assert Resources(workers=8).cores == 8


def test_no_limit_leaves_the_whole_machine(cgroups):
    whole = quotas.available_memory()
    cgroups(
        {
            "memberships": "4:memory:/\n1:cpu:/",
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 2**63 - 4096,
        }
    )
    assert (quotas.available_cores(), quotas.available_memory()) == (64, whole)


@pytest.mark.parametrize("memory", [("SLURM_MEM_PER_NODE", "1024"), ("SLURM_MEM_PER_CPU", "256")])
def test_slurm_limits_a_job_without_control_groups(cgroups, monkeypatch, memory):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    monkeypatch.setenv(*memory)
    assert (quotas.available_cores(), quotas.available_memory()) == (4, GIB)
    with pytest.raises(gcc.InputError, match="memory that this process may use"):
        gcc.simulate("full", {"run.lineages": 20_000})

import os

import pytest

from scalegpm_runtime import allowance

V2 = "30 24 0:26 {} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 24 0:27 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "32 24 0:28 {0} /sys/fs/cgroup/cpu\\040time rw - cgroup cgroup rw,cpu,cpuacct\n"
    "33 24 0:29 {0} /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
V1_GROUPS = "4:memory:/batch/job\n3:cpu,cpuacct:/batch/job\n2:cpuset:/other\n0::/\n"


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine with 16 cores and 51,200 bytes free."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)

    def allowed(groups, mounts, files):
        texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        texts |= {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
        texts["proc/meminfo"] = "MemTotal: 90 kB\nMemAvailable: 50 kB\n"
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return allowance.free_memory(tmp_path), allowance.cores(tmp_path)

    return allowed


def test_where_the_system_says_nothing_memory_is_unknown(tmp_path):
    assert allowance.free_memory(tmp_path) is None and allowance.cores(tmp_path) >= 1


def test_a_group_without_limits_leaves_the_machines(system):
    files = {"memory.max": "max\n", "cpu.max": "max 100000\n"}
    assert system("0::/\n", V2.format("/"), files) == (51200, 16)


def test_the_tightest_of_nested_groups_holds(system):
    files = {
        "batch/job/memory.max": "8000\n",
        "batch/job/memory.stat": "anon 1000\nfile 5000\n",
        "batch/job/cpu.max": "800000 100000\n",
        "batch/memory.max": "9000\n",
        "batch/memory.stat": "anon 2500\nfile 5000\nshmem 500\n",
        "batch/cpu.max": "250000 100000\n",
        "other/memory.max": "1\n",
    }
    assert system("0::/batch/job\n", V2.format("/"), files) == (6000, 3)


def test_groups_of_version_1_are_heeded(system):
    files = {
        "memory/memory.limit_in_bytes": "9223372036854771712\n",
        "memory/batch/job/memory.limit_in_bytes": "9000\n",
        "memory/batch/job/memory.stat": "rss 1\ntotal_cache 5000\ntotal_rss 2000\n",
        "cpu time/batch/job/cpu.cfs_quota_us": "-1\n",
        "cpu time/batch/job/cpu.cfs_period_us": "100000\n",
        "cpu time/batch/cpu.cfs_quota_us": "20000\n",
        "cpu time/batch/cpu.cfs_period_us": "100000\n",
    }
    assert system(V1_GROUPS, V1.format("/"), files) == (7000, 1)


def test_a_container_that_mounts_only_its_own_group_finds_its_limits(system):
    files = {
        "memory/memory.stat": "hierarchical_memory_limit 9000\ntotal_rss 2000\n",
        "cpu time/cpu.cfs_quota_us": "400000\n",
        "cpu time/cpu.cfs_period_us": "100000\n",
    }
    assert system(V1_GROUPS, V1.format("/batch/job"), files) == (7000, 4)

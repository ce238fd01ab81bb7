import os
from concurrent.futures import Future, ThreadPoolExecutor

import pytest
from helpers import LIMIT, Deadly, command_json, gaussian_limit, hushed, root_file, shifted, th1
from pytest import approx

import likefold as lf

MEANS = [0.1 * n for n in range(24)]


@pytest.fixture
def serial(tmp_path):
    objects = {f"m{n}/{k}": one for n, mean in enumerate(MEANS) for k, one in shifted(mean, make=th1, jes=0.6).items()}
    pattern = f"{root_file(tmp_path / 'm.root', objects)}:m{{mass}}"
    numbers = lf.limits(pattern).to_dict()
    assert [point["upper_limit"] for point in numbers["points"]] == approx(
        [gaussian_limit(m, 1) for m in MEANS], rel=3e-5
    )
    return pattern, numbers


def test_processes_and_any_executor_give_the_serial_numbers(serial):
    pattern, numbers = serial
    assert lf.limits(pattern, jobs=2).to_dict() == numbers
    with ThreadPoolExecutor(2) as threads:
        assert lf.limits(pattern, executor=threads).to_dict() == numbers
    with pytest.raises(lf.InputError, match="not both"):
        lf.limits(pattern, jobs=2, executor="tcp://127.0.0.1:1")


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_dask_cluster_that_loses_a_worker_gives_the_serial_numbers(serial, monkeypatch):
    from distributed import Client, LocalCluster

    from likefold.sweep.resume import Folder

    pattern, numbers = serial
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=50) as cluster, Client(cluster) as client:
        workers, finished, unfinished, put = client.run(os.getpid), [], [], Folder.put

        def kill_midway(self, key, outcome):
            put(self, key, outcome)
            finished.append(key)
            if len(finished) == 3:
                busy = max(client.processing().items(), key=lambda item: len(item[1]))
                unfinished.extend(busy[1])
                os.kill(workers[busy[0]], 9)

        monkeypatch.setattr(Folder, "put", kill_midway)
        assert lf.limits(pattern, executor=client, resume="kept").to_dict() == numbers
        assert unfinished
        assert set(client.run(os.getpid, on_error="ignore").values()) != set(workers.values())
        assert command_json(f"limits {pattern} --scheduler {cluster.scheduler_address}")["points"] == numbers["points"]


def test_a_killed_worker_loses_no_point(tmp_path):
    points = {n: th1() for n in range(12)}
    assert len(lf.limits(points | {3: Deadly(tmp_path / "died")}, jobs=2).points) == 12
    assert (tmp_path / "died").exists()
    limits = hushed(lf.limits, points | {7: Deadly()}, jobs=2)
    assert [point.upper_limit for point in limits.points] == approx([LIMIT] * 11, rel=1e-5)
    assert "killed, also when it ran alone" in limits.failures[7]


class LostCluster(ThreadPoolExecutor):
    """Does three tasks. Then it behaves as Dask does when its scheduler dies: it cancels, and refuses more."""

    done = 0

    def submit(self, function, *arguments):
        self.done += 1
        if self.done > 6:
            raise OSError("Stream is closed")
        if self.done <= 3:
            return super().submit(function, *arguments)
        future = Future()
        future.cancel()
        future.set_running_or_notify_cancel()
        return future


def test_a_lost_cluster_keeps_the_finished_points():
    with LostCluster(1) as cluster:
        limits = hushed(lf.limits, {n: th1() for n in range(9)}, executor=cluster, resume="kept")
    assert len(limits.points) == len(os.listdir("kept")) == 3
    assert {message[:20] for message in limits.failures.values()} == {"the cluster was lost"}

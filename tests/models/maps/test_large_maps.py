import os
import signal
import socket
import subprocess
import sys
import threading

import pytest
import xarray as xr
from distributed import Client

from herbivory.app.cli import main
from herbivory.app.scene.saved_maps import open_map
from herbivory.models import InputError, region_map
from herbivory.models.declarations.axes import Axis
from herbivory.models.work import NEVER_CANCELLED

NOISY = {"x": ("r", 1, 4), "y": ("noise", 0, 0.01), "size": (1100, 260), "generations": 200, "seed": 5}


@pytest.fixture(scope="module")
def expected():
    return region_map("ricker", **NOISY)


@pytest.mark.slow
def test_a_cluster_gives_the_same_map_though_a_worker_is_killed(expected, tmp_path):
    alone = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with Client(n_workers=2, threads_per_worker=1, set_as_default=False, **alone) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill(done, total):
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        found = region_map(
            "ricker", **NOISY, scheduler=client.scheduler.address, store=tmp_path / "m.zarr", progress=kill
        )
    xr.testing.assert_equal(found, expected)


def test_an_interrupted_sweep_resumes_and_other_settings_are_refused(expected, tmp_path):
    store, reports = tmp_path / "m.zarr", []

    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        region_map("ricker", **NOISY, store=store, progress=interrupt)
    assert open_map(store).dataset.complete == 0
    for change, words in ({"seed": 6}, "seed"), ({"size": 300}, "the grid"), ({"parameters": {"a": 1}}, r"\(a\)"):
        with pytest.raises(InputError, match=words):
            region_map("ricker", **NOISY | change, store=store)
    found = region_map("ricker", **NOISY, store=store, progress=lambda done, total: reports.append(done / total))
    assert (reports[0] > 0.5, reports[-1], found.complete) == (True, 1, 1)
    xr.testing.assert_equal(found, expected)
    seen = open_map(store).view(Axis("r", 2, 3), Axis("noise", 0, 0.005), (50, 400), NEVER_CANCELLED)
    xr.testing.assert_equal(seen.lyapunov, expected.lyapunov.sel(r=seen.r, noise=seen.noise))
    assert seen.r.values == pytest.approx(Axis("r", 2, 3).centres(50), abs=0.0014)


@pytest.mark.slow
def test_a_local_cluster_from_the_command_line(tmp_path):
    line = "map ricker-enemy --size 20 --set noise=0.001 --scheduler local --out"
    assert main([*line.split(), str(tmp_path / "m.nc")]) == 0
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "m.nc"), region_map("ricker-enemy", size=20, parameters={"noise": 0.001})
    )


@pytest.mark.slow
def test_a_scheduler_without_workers_and_a_lost_one(tmp_path, monkeypatch, caplog):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    line = f"-m distributed.cli.dask_scheduler --host {address} --no-dashboard --dashboard-address 127.0.0.1:0"
    scheduler = subprocess.Popen([sys.executable, *line.split()], stderr=subprocess.DEVNULL)
    try:
        monkeypatch.setattr("herbivory.models.maps.clusters._IDLE", 4)
        with pytest.raises(InputError, match=r"no workers.*same command again to resume"):
            region_map("ricker", size=4, scheduler=address, store=tmp_path / "m.zarr")
        assert "Waiting for one" in caplog.text
        threading.Timer(2, scheduler.kill).start()
        with pytest.raises(InputError, match=r"scheduler was lost.*same command again to resume"):
            region_map("ricker", size=4, scheduler=address, store=tmp_path / "m.zarr")
    finally:
        scheduler.kill()
        scheduler.wait()


def test_another_folder_is_left_alone(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(InputError, match="not a map's store"):
        region_map("ricker", size=4, store=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]

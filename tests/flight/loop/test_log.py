"""The flight log and the terminal, neither of which may hold up a command."""

import fcntl
import json
import os
import pty
import resource
import select
from pathlib import Path

from stand_in import SETPOINT, Estimator
from vehicles import ArduCopter


def test_on_the_autopilots_clock_the_log_still_begins_at_zero(airborne):
    flight = airborne(ArduCopter())
    flight.await_that(lambda: len(flight.log()) > 20)
    assert flight.vehicle.t > 100
    assert max(float(row["t"]) for row in flight.log()) < 3
    assert max(float(row["tick_late_ms"]) for row in flight.log()) < 100


def test_the_log_survives_a_kill_and_makes_a_report(fly, tango, tmp_path):
    (tmp_path / "log.csv").write_text("an earlier flight\n")
    flight = fly(mode="soft", estimator=Estimator(v_world=(1, 0, 0)))
    flight.moves()
    flight.until(lambda: sum(row["status"] == "relaxed" for row in flight.log()) > 5)
    flight.process.kill()
    flight.process.wait()

    assert (tmp_path / "log.csv").read_text().endswith("\n")
    last = flight.log()[-1]
    assert last["state"] == "filtering"
    assert float(last["v_cmd_x"]) > float(last["v_nom_x"]) == 1
    assert 0 < float(last["step_ms"]) <= float(last["latency_ms"])
    assert float(last["latency_ms"]) >= float(last["frame_age_ms"])
    assert (tmp_path / "log.1.csv").read_text() == "an earlier flight\n"
    tango("report", tmp_path, "--out", tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text()


def test_a_full_disk(fly):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    flight = fly(preexec_fn=limit_files)
    flight.says("cannot write")
    flight.moves()
    flight.end_input()
    assert flight.exits(status=1)["log_rows_lost"] > 0


def stuck_pipe(path):
    """Takes one page and then blocks its writer."""
    os.mkfifo(path)
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    fcntl.fcntl(reader, fcntl.F_SETPIPE_SZ, 4096)
    path.write_bytes(bytes(4096))
    return reader


def test_a_stuck_disk_and_a_stuck_terminal(fly, tmp_path):
    readers = [stuck_pipe(tmp_path / name) for name in ("log.csv", "terminal")]
    with (tmp_path / "terminal").open("w") as terminal:
        flight = fly("--rate", 1000, stderr=terminal)
    # More rows than the backlog holds.
    flight.until(lambda: len(flight.heard) > 2200)
    flight.next(SETPOINT)
    flight.end_input()
    summary = flight.exits(status=1)
    assert summary["log_rows_lost"] >= summary["steps"]
    for reader in readers:
        os.close(reader)


def test_a_terminal_shows_one_live_line(fly):
    ours, theirs = pty.openpty()
    flight = fly(stderr=theirs, estimator=Estimator(v_world=(1, 0, 0)))
    shown = bytearray()

    def live_lines():
        if select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 4096))
        return [line for line in shown.split(b"\r\x1b[K")[:-1] if b"sent +1.0" in line]

    flight.until(lambda: len(live_lines()) >= 2)
    assert all(b"\n" not in line and len(line) < 80 for line in live_lines())
    assert b"16 features" in live_lines()[0]
    os.close(ours)
    os.close(theirs)


def test_memory_stays_flat(fly):
    flight = fly(estimator=None)
    status = Path(f"/proc/{flight.process.pid}/status")
    line = json.dumps(Estimator(features=4).frame(0) | {"t": "T"})

    def data_kib_after(first, last):
        for k in range(first, last):
            flight.write_line(line.replace('"T"', str(k / 30)))
        return int(status.read_text().split("VmData:")[1].split()[0])

    early_kib = data_kib_after(0, 2000)
    assert data_kib_after(2000, 20000) - early_kib < 200
    flight.end_input()
    assert flight.exits()["frames"] == 20000

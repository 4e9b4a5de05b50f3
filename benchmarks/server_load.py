#!/usr/bin/env python3
"""Starts `germanium serve` on loopback, sends it jobs from several clients, and reports lost results and memory.

Every job is a different program that needs the solver. A result counts only if it names the job's own methods and has
the job's own error. The exit status is 1 if any is lost.
"""

import argparse
import http.client
import json
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

PROGRAM = """field value: Int
method add{job}(x: Ref, n: Int)
  requires acc(x.value) && n > {job}
  ensures acc(x.value) && x.value > old(x.value) + {job}
{{ x.value := x.value + n }}
method check{job}(n: Int)
  requires n > {job}
{{ assert 2 * n > {bound} }}
"""


def request(port: int, path: str, body: dict[str, str] | None = None) -> list[dict[str, Any]]:
    """The JSON objects of the reply."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        if body is None:
            connection.request("GET", path)
        else:
            connection.request("POST", path, json.dumps(body), {"Content-Type": "application/json"})
        return [json.loads(line) for line in connection.getresponse().read().splitlines()]
    finally:
        connection.close()


def is_answered(port: int, folder: Path, job: int) -> bool:
    fails, file = job % 2 == 1, folder / f"job{job}.vpr"
    file.write_text(PROGRAM.format(job=job, bound=2 * job + (5 if fails else 1)))
    try:
        while (number := request(port, "/verify", {"arg": f'silicon "{file}"'})[0]["id"]) < 0:
            time.sleep(0.02)
        messages = request(port, f"/verify/{number}")
        *members, overall = [it["msg_body"] for it in messages if it["msg_type"] == "verification_result"]
    except (OSError, http.client.HTTPException, KeyError, ValueError):
        return False
    errors = overall["details"].get("result", {}).get("errors", [])
    return (
        sorted(it["details"]["entity"]["name"] for it in members) == [f"add{job}", f"check{job}"]
        and (overall["kind"], overall["status"]) == ("overall", "failure" if fails else "success")
        and [it["position"]["file"] for it in errors] == ([str(file)] if fails else [])
    )


def resident_mib(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) / 1024


def load(process: int, port: int, jobs: int, clients: int) -> int:
    """Prints a line for each tenth of the jobs, and returns the number of lost results."""
    lost, start, samples = 0, time.perf_counter(), []
    print(f"{'jobs':>6} {'seconds':>8} {'lost':>5} {'mean MiB':>9} {'most MiB':>9}")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(clients) as pool:
        for done, answered in enumerate(pool.map(lambda job: is_answered(port, Path(folder), job), range(jobs)), 1):
            lost += not answered
            samples.append(resident_mib(process))
            if done % max(jobs // 10, 1) == 0:
                seconds, mean = time.perf_counter() - start, sum(samples) / len(samples)
                print(f"{done:6} {seconds:8.1f} {lost:5} {mean:9.0f} {max(samples):9.0f}", flush=True)
                samples.clear()
    return lost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the germanium program")
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=8)
    arguments = parser.parse_args()
    with subprocess.Popen([arguments.binary.resolve(), "serve"], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            port = next(int(line.rsplit(":", 1)[1]) for line in server.stdout if "online at" in line)
            lost = load(server.pid, port, arguments.jobs, arguments.clients)
        finally:
            server.kill()
    raise SystemExit(1 if lost else 0)


if __name__ == "__main__":
    main()

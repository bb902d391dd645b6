"""How local workers start. Each case has a process of its own, since the test runner has threads."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import json, multiprocessing, os, signal, sys, threading, time
from bnb.parallel.crews import LocalCrew

sys.mark = "inherited"
signal.signal(signal.SIGTERM, lambda *_: None)
if sys.argv[1] == "threaded":
    threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
crew = LocalCrew(2)
mark = crew.submit(lambda: getattr(sys, "mark", "fresh")).result()
loss = crew.submit(lambda: (os.kill(os.getpid(), signal.SIGTERM), time.sleep(5))).exception()
is_replaced = crew.submit(os.getpid).result() != os.getpid()
crew.close()
print(json.dumps([mark, isinstance(loss, crew.losses), is_replaced, len(multiprocessing.active_children())]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(("parent", "mark"), [("alone", "inherited"), ("threaded", "fresh")])
def test_only_a_process_without_other_threads_forks(parent, mark):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, parent],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        timeout=120,
    )
    assert json.loads(done.stdout) == [mark, True, True, 0], done.stderr

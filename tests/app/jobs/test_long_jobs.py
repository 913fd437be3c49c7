"""Long jobs are shared, wait their turn, and stop when nobody watches."""

import threading

from browser.driving import eventually

from herbivory.app.jobs.long_jobs import AT_ONCE, LongJobs
from herbivory.models import InputError


class Work:
    """Runs until it is released or cancelled."""

    def __init__(self):
        self.runs, self.released = 0, threading.Event()

    def __call__(self, cancellation, report):
        self.runs += 1
        report("rough")
        while not self.released.wait(0.005):
            cancellation.raise_if_cancelled()
        return "done"


def test_those_who_ask_the_same_share_one_job_even_after_the_first_has_left():
    jobs, work = LongJobs(), Work()
    first, second = jobs.watch(work, "key"), jobs.watch(work, "key")
    eventually(lambda: second.latest == "rough")
    jobs.leave(first)
    work.released.set()
    eventually(lambda: second.finished)
    jobs.leave(second)
    assert (jobs.watch(work, "key").latest, work.runs) == ("done", 1)


def test_a_job_without_a_key_is_not_shared():
    jobs, work = LongJobs(), Work()
    work.released.set()
    for _ in range(2):
        job = jobs.watch(work, None)
        eventually(lambda job=job: job.finished)
    assert work.runs == 2


def test_a_job_waits_its_turn_and_gets_that_of_one_whose_visitor_has_left():
    jobs, work = LongJobs(), Work()
    *running, next_one, last = (jobs.watch(work, key) for key in range(AT_ONCE + 2))
    eventually(lambda: all(job.latest for job in running))
    assert [jobs.place_in_line(job) for job in (running[0], next_one, last)] == [0, 1, 2]
    jobs.leave(running[0])
    eventually(lambda: next_one.latest)
    assert (running[0].finished, last.latest, jobs.place_in_line(last)) == (True, None, 1)
    work.released.set()


def test_a_failure_is_told_and_not_kept():
    def fail(cancellation, report):
        raise InputError("Too few.")

    jobs = LongJobs()
    job = jobs.watch(fail, "key")
    eventually(lambda: job.finished)
    assert job.failure == "Too few."
    assert jobs.watch(fail, "key") is not job

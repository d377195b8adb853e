"""Serves one plant on one replica: requests queue here, and single orders are gathered into batches."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from taktline import limits
from taktline.acceptance.desk import views
from taktline.acceptance.desk.book import Book
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.submitting import Submission, names_to_recall, submit
from taktline.acceptance.ledger.archive import Archive
from taktline.acceptance.ledger.journal import Journal
from taktline.acceptance.ledger.relay import Relay
from taktline.acceptance.ledger.together import SharedRead
from taktline.acceptance.ledger.window import Window
from taktline.acceptance.ledger.writer import Writer
from taktline.errors import Overloaded, TaktlineError, Unavailable
from taktline.runtime import tracing
from taktline.runtime.host import Host
from taktline.v1.acceptance_pb2 import Booking
from taktline.v1.order_pb2 import Decision, Order
from taktline.v1.plant_pb2 import Plant

MOST_GATHERED = 500
LULL_SECONDS = 0.005
LONGEST_EXTENSION = 0.06
MOST_WAITING = 2 * limits.BATCH_ORDERS
# A first rating may have to wait for the balancing kernels to compile.
RATING_SECONDS = 300.0
RATING_POLL_SECONDS = 0.05

# Changes the book, and returns the ids of the orders to answer with.
Work = Callable[[Change], Sequence[str] | None]


class Answer(NamedTuple):
    decisions: list[Decision]
    booking: Booking


@dataclass
class Job:
    work: Work | Submission
    # The orders that it may look for.
    names: Collection[str]
    # For a revision that is about to take effect.
    plant: Plant | None = None
    has_waited: bool = False
    trace: dict[str, str] = field(default_factory=tracing.headers)
    received: int = field(default_factory=time.time_ns)
    answer: asyncio.Future[Answer] = field(default_factory=lambda: asyncio.get_running_loop().create_future())

    @property
    def is_single_order(self) -> bool:
        return isinstance(self.work, Submission) and len(self.work.orders) == 1


class _RatingUnderWayError(Exception):
    pass


def _fail(jobs: Sequence[Job], error: Exception) -> None:
    for job in jobs:
        if not job.answer.done():
            job.answer.set_exception(error)


class Clerk:
    def __init__(self, host: Host, plant: str) -> None:
        self.plant = plant
        self.journal = Journal(host, plant)
        self.archive = Archive(host, plant)
        self.relay = Relay(host, self.journal)
        self.writer = Writer(host, self.journal, self.archive)
        self._host = host
        self._queue: deque[Job] = deque()
        self._waiting = 0
        self._hurry = asyncio.Event()
        self._window = Window(host.settings.gather_seconds)
        self._serving: asyncio.Task[None] | None = None
        self._catch_up = SharedRead(self.journal.catch_up)
        self._latest_revision = SharedRead(lambda: host.plants.latest(plant))

    async def wait_for_rating(self, seconds: float = RATING_SECONDS) -> None:
        """Returns once the latest revision saved has taken effect or failed."""
        revision, give_up = await self._latest_revision(), time.monotonic() + seconds
        while self.journal.book.judged_revision < revision:
            await self._catch_up()
            if self.journal.book.judged_revision >= revision:
                break
            if time.monotonic() > give_up or self._host.stopping.is_set():
                raise Unavailable(f"revision {revision} of plant {self.plant} is still being rated; try again")
            await asyncio.sleep(RATING_POLL_SECONDS)

    async def current(self) -> Book:
        """The book as it stands now. It may change at the next await."""
        await self._catch_up()
        if self.journal.book.is_behind(self.writer.now()):
            await self.change(lambda _: None)
        return self.journal.book

    async def trial(self, names: Collection[str] = ()) -> Change:
        """A change that will not be written, on the current book and with the named orders at hand."""
        await self.current()
        change = self.writer.begin()
        change.recall(await self.writer.archived(change, names))
        return change

    async def submit(self, orders: Sequence[Order], rating_seconds: float = RATING_SECONDS) -> Answer:
        limits.require_at_most("orders", len(orders), limits.BATCH_ORDERS, "orders")
        trace = tracing.headers()
        submission = Submission(orders, trace.get("traceparent", ""))
        return await self._do(Job(submission, names_to_recall(orders), trace=trace), rating_seconds)

    async def change(self, work: Work, names: Collection[str] = (), plant: Plant | None = None) -> Answer:
        limits.require_at_most("orders", len(names), MOST_WAITING, "orders")
        return await self._do(Job(work, names, plant))

    async def _do(self, job: Job, rating_seconds: float = 0) -> Answer:
        if job.names and self._waiting + len(job.names) > MOST_WAITING:
            raise Overloaded(f"{self._waiting:,} orders of plant {self.plant} are waiting already; try again shortly")
        self._waiting += len(job.names)
        try:
            try:
                return await self._enqueue(job)
            except _RatingUnderWayError:
                # It waits outside the queue, through which the rating has to pass.
                await self.wait_for_rating(rating_seconds)
                return await self._enqueue(Job(job.work, job.names, received=job.received, has_waited=True))
        finally:
            self._waiting -= len(job.names)

    def _enqueue(self, job: Job) -> asyncio.Future[Answer]:
        self._queue.append(job)
        if not job.is_single_order or len(self._queue) >= MOST_GATHERED:
            self._hurry.set()
        if self._serving is None or self._serving.done():
            self._serving = asyncio.create_task(self._serve())
        return job.answer

    async def _serve(self) -> None:
        while self._queue:
            # A job whose caller has left is dropped, unless it has begun.
            jobs = await self._gather()
            await self._hold_back(jobs)
            if jobs := [job for job in jobs if not job.answer.done()]:
                with tracing.span("decide", jobs[0].trace, [job.trace for job in jobs[1:]]):
                    await self._decide(jobs)
                if jobs[0].is_single_order:
                    self._window.note(len(jobs), time.time())

    async def _gather(self) -> list[Job]:
        """The next job, or the next run of single orders. Any other request closes their window."""
        queue = self._queue
        if not queue[0].is_single_order:
            return [queue.popleft()]
        window = self._window.seconds_for(queue[0].received / 1e9)
        left = min(window, window - (time.time_ns() - queue[0].received) / 1e9)
        if window and len(queue) < MOST_GATHERED and all(job.is_single_order for job in queue):
            self._hurry.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._hurry.wait(), max(0.0, left))
            # An entry costs as much as some dozen orders, so a batch stays open a little while they pour in.
            closes = time.monotonic() + min(3 * self._host.settings.gather_seconds, LONGEST_EXTENSION)
            while len(queue) > 1 and not self._hurry.is_set() and time.monotonic() < closes:
                before = len(queue)
                await asyncio.sleep(LULL_SECONDS)
                if len(queue) == before:
                    break
        jobs: list[Job] = []
        while queue and queue[0].is_single_order and len(jobs) < MOST_GATHERED:
            jobs.append(queue.popleft())
        return jobs

    async def _hold_back(self, jobs: Sequence[Job]) -> None:
        """Sends new orders back to their callers if a revision is being rated. One look serves a whole batch."""
        if not (new := [job for job in jobs if isinstance(job.work, Submission) and not job.has_waited]):
            return
        try:
            if await self._latest_revision() > self.journal.book.judged_revision:
                _fail(new, _RatingUnderWayError())
        except Exception as error:
            _fail(new, error)

    async def _decide(self, jobs: Sequence[Job]) -> None:
        def work(change: Change) -> Sequence[Sequence[str] | TaktlineError]:
            if not isinstance(jobs[0].work, Submission):
                return [jobs[0].work(change) or []]
            return submit(change, [job.work for job in jobs if isinstance(job.work, Submission)])

        names = [name for job in jobs for name in job.names]
        try:
            written = await self.writer.write(work, names, jobs[0].received, jobs[0].plant)
        except Exception as error:
            if len(jobs) > 1 and not isinstance(error, Unavailable):
                # One order's trouble must not fail those that happened to be gathered with it.
                for job in jobs:
                    await self._decide([job])
            _fail(jobs, error)
            return
        book = written.change.book
        orders = [book.orders[order] for ids in written.result if not isinstance(ids, TaktlineError) for order in ids]
        booking = views.booking(self.journal.book, orders, written.days)
        for job, ids in zip(jobs, written.result, strict=True):
            if job.answer.done():
                continue
            if isinstance(ids, TaktlineError):
                job.answer.set_exception(ids)
            else:
                job.answer.set_result(Answer(views.decisions(book, ids), booking))

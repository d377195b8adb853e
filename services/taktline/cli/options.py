"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print only the result, as JSON.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Also write the result as a page with charts.")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Seconds for each search.")]
Method = Annotated[str, Option(metavar="NAME", help="The method, if not the default.")]
Seed = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="Seeds the random choices.")]
Threads = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="Threads to search on. 0 is every core.")]
Iterations = Annotated[int | None, Option(metavar="N", min=0, max=2**31 - 1, help="Stop after this many iterations.")]
Parameters = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter of the method.")]
Start = Annotated[str | None, Option(metavar="DATE", help="The first day that may be planned, whatever today is.")]
NatsUrl = Annotated[str | None, Option(metavar="URL", help="Use this NATS server, in place of starting one.")]
RunningNats = Annotated[str | None, Option("--nats-url", metavar="URL", help="If not TAKTLINE_NATS_URL or the usual.")]
Server = Annotated[str | None, Option(metavar="HOST:PORT", help="Ask this service, in place of solving here.")]

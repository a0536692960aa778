"""Notes and progress, for a person at a terminal or for a program reading JSON lines."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from geomarkov.data.messages import Notes

progress_option = click.option(
    "--progress",
    "progress_format",
    type=click.Choice(["auto", "json", "none"]),
    default="auto",
    help="Show progress to a person, as JSON lines, or only warnings.",
)


class Reporter:
    """Says nothing but warnings."""

    def __init__(self) -> None:
        self.notes = Notes(listener=self.tell)

    def tell(self, kind: str, text: str) -> None:
        if kind == "warning":
            click.echo(f"Warning: {text}", err=True)

    def progress(self, step: str, done: int, total: int) -> None:
        """`total` is 0 for a step of unknown length."""

    def done(self, output: Path, text: str | None = None) -> None:
        """The command has written `output`. `text` replaces the usual closing line."""

    def close(self) -> None:
        """Leave the terminal tidy."""


class JsonLines(Reporter):
    def _send(self, **event: Any) -> None:
        click.echo(json.dumps(event))

    def tell(self, kind: str, text: str) -> None:
        self._send(event=kind, text=text)

    def progress(self, step: str, done: int, total: int) -> None:
        self._send(event="progress", step=step, done=done, total=total)

    def done(self, output: Path, text: str | None = None) -> None:
        self._send(event="done", output=str(output.resolve()))


class Plain(Reporter):
    """For a log file or a pipe: a line for each quarter of a long step."""

    quarter = ("", 0)

    def tell(self, kind: str, text: str) -> None:
        super().tell(kind, text)
        if kind != "warning":
            click.echo(text)

    def progress(self, step: str, done: int, total: int) -> None:
        if total and done and (reached := (step, 4 * done // total)) != self.quarter:
            self.quarter = reached
            click.echo(f"{step}: {done} of {total}")

    def done(self, output: Path, text: str | None = None) -> None:
        self.close()
        click.echo(text or f"Wrote {output}")


class Bars(Plain):
    def __init__(self) -> None:
        from rich import progress

        super().__init__()
        self.bars = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            transient=True,
        )
        self.step = ""
        self.bars.start()

    def tell(self, kind: str, text: str) -> None:
        text, style = (f"Warning: {text}", "yellow") if kind == "warning" else (text, None)
        self.bars.console.print(text, style=style, markup=False, highlight=False, emoji=False)

    def progress(self, step: str, done: int, total: int) -> None:
        if step != self.step:
            self.step = step
            for task in self.bars.task_ids:
                self.bars.remove_task(task)
            self.bars.add_task(step, total=total or None)
        self.bars.update(self.bars.task_ids[0], completed=done)

    def close(self) -> None:
        self.bars.stop()


@contextmanager
def reporter(progress_format: str = "auto") -> Iterator[Reporter]:
    person = Bars if sys.stdout.isatty() else Plain
    out = {"auto": person, "json": JsonLines, "none": Reporter}[progress_format]()
    try:
        yield out
    finally:
        out.close()

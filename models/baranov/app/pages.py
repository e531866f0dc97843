"""Fills in the templates of the app's pages."""

from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from baranov.app import forms, wording
from baranov.app.jobs import Job
from baranov.app.workspace import Workspace
from baranov.families import DECLARED
from baranov.runs.run import Run
from baranov.runs.settings import offered
from baranov.tables.formats.limits import MOST_BYTES


@cache
def _templates() -> Environment:
    own, reports = PackageLoader("baranov.app"), PackageLoader("baranov.report.files", "")
    found = Environment(
        loader=ChoiceLoader([own, reports]), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    found.filters |= {"for_the_page": wording.for_the_page, "button_text": wording.button_text}
    found.globals |= {"families": DECLARED, "most_bytes": MOST_BYTES}
    return found


def _page(
    request: Request, step: str, run: Run | None, status: int = 200, **facts: Any
) -> Response:
    workspace: Workspace = request.app.state.workspace
    text = (
        _templates()
        .get_template(f"{step}.html")
        .render(
            root=request.app.state.root,
            step=step,
            run=run,
            here=run and f"{request.app.state.root}/runs/{run.key}",
            settings=offered(run.family) if run and run.family else {},
            jobs=dict(workspace.jobs.by_key),
            **facts,
        )
    )
    return HTMLResponse(text.encode("utf-8", "replace"), status)


def style(request: Request) -> Response:
    return Response(_templates().get_template("app.css").render(), media_type="text/css")


def script(request: Request) -> Response:
    code = files("baranov.app").joinpath("templates/app.js").read_bytes()
    return Response(code, media_type="text/javascript")


def start(request: Request) -> Response:
    from baranov.app.examples import examples_by_family

    return _page(request, "start", None, examples=examples_by_family())


def study(request: Request, run: Run) -> Response:
    workspace: Workspace = request.app.state.workspace
    choices = [
        (run if own.family == run.family else own, is_likely)
        for own, is_likely in workspace.likeliest_first(run.files)
    ]
    for own, _ in choices:
        workspace.keep(own)
    return _page(request, "study", run, choices=choices)


def form_step(request: Request, run: Run, step: str, page: int) -> Response:
    """The table, or the options."""
    workspace: Workspace = request.app.state.workspace
    preview = workspace.preview(run, page)
    if not preview.refusal:
        workspace.jobs.prepare(run)
    return _page(
        request,
        step,
        run,
        preview=preview,
        page=page,
        roles=wording.role_labels(run.family),
        no_role=forms.NO_ROLE,
        signs=forms.SIGNS,
        picked=forms.picked_rows(run),
    )


def result(request: Request, job: Job) -> Response:
    # The job goes on meanwhile, so its state is looked at once.
    progress, state = job.progress, job.state
    # The report's own templates have escaped the user's text in it, and in the answer.
    return _page(
        request,
        "result",
        job.run,
        state=state,
        progress=progress,
        message=job.message,
        seconds=int((datetime.now() - job.began).total_seconds()),
        answer=Markup(progress.answer),
        # A function, since Jinja holds on to what it is given until garbage is next collected.
        report=lambda: Markup((job.folder / "body.html").read_text("utf-8")),
    )


def trouble(request: Request, text: str, status: int) -> Response:
    response = _page(request, "trouble", None, status, text=text)
    response.headers["Connection"] = "close"  # or the rest of an oversized upload would be read
    return response

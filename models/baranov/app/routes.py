"""The app's addresses. Each page is a step, and each form leads on to a page."""

import io
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MultiDict
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import (
    FileResponse,
    PlainTextResponse,
    RedirectResponse,
    Response,
)
from starlette.routing import Mount, Route

from baranov.app import forms, pages
from baranov.app.jobs import Job
from baranov.app.processes import WorkerFailed
from baranov.app.uploads import TooLarge
from baranov.app.workspace import Workspace
from baranov.errors import InputError, require_choice
from baranov.families import DECLARED
from baranov.runs.run import Run

_MOST_FORM_BYTES = 2**18
_DOWNLOADS = {
    "report.html": "results/report.html",
    "results.xlsx": "results/results.xlsx",
    "analysis.py": "results/analysis.py",
    "command.txt": "results/command.txt",
    "results.zip": "results.zip",
}
_BYTES = "application/octet-stream"  # so that no browser shows a download as a page of the app


def _workspace(request: Request) -> Workspace:
    return request.app.state.workspace


def _run(request: Request, needs_study: bool = True) -> Run:
    run = _workspace(request).runs.get(request.path_params["key"])
    if run is None or (needs_study and not run.family):
        raise HTTPException(404)
    return run


def _job(request: Request) -> Job:
    if job := _workspace(request).jobs.by_key.get(request.path_params["key"]):
        return job
    raise HTTPException(404)


def _on_to(request: Request, run: Run, step: str) -> Response:
    if step == "result":
        _workspace(request).jobs.start(run)
    key = _workspace(request).keep(run)
    page = f"?page={_page_number(request)}" if step == "table" and _page_number(request) > 1 else ""
    return RedirectResponse(f"{request.app.state.root}/runs/{key}/{step}{page}", 303)


def _page_number(request: Request) -> int:
    text = request.query_params.get("page", "")
    return max(int(text), 1) if text.isdecimal() and len(text) < 7 else 1


def _taking_form(handle: Callable[[Request, MultiDict], Response]) -> Callable[[Request], Any]:
    async def endpoint(request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MOST_FORM_BYTES:
                raise TooLarge("There is too much text in that form. Shorten it.")
        fields = parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
        return await run_in_threadpool(handle, request, MultiDict(fields))

    return endpoint


async def upload(request: Request) -> Response:
    name, size = request.query_params.get("name", ""), request.headers.get("content-length", 0)
    file = await _workspace(request).uploads.receive(name, int(size), request.stream())
    return PlainTextResponse(file.path.name)


def begin(request: Request, form: MultiDict) -> Response:
    from baranov.app.examples import example_run

    if example := form.get("example"):
        return _on_to(request, example_run(example, _workspace(request).uploads), "table")
    return _on_to(request, forms.new_run(form, _workspace(request).uploads), "study")


def template(request: Request) -> Response:
    from baranov.runs.template import template_workbook

    family_name, _, design = request.query_params.get("design", "").partition(":")
    require_choice("study", family_name, DECLARED)
    family = DECLARED[family_name]
    designs = {own.design: own for own in family.templates}
    require_choice("design", design, designs)
    name, book = f"{family.name}.xlsx", io.BytesIO()
    template_workbook(family, designs[design], name).save(book)
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(book.getvalue(), headers=disposition, media_type=_BYTES)


def study_page(request: Request) -> Response:
    return pages.study(request, _run(request, needs_study=False))


def table_page(request: Request) -> Response:
    return pages.form_step(request, _run(request), "table", _page_number(request))


def options_page(request: Request) -> Response:
    return pages.form_step(request, _run(request), "options", 1)


def _next_step(form: MultiDict, otherwise: str) -> str:
    return step if (step := form.get("next")) in ("table", "options", "result") else otherwise


def change_table(request: Request, form: MultiDict) -> Response:
    workspace, shown = _workspace(request), _run(request)
    run = forms.with_fields(shown, form, "table")
    run = forms.with_roles(run, form, workspace.preview(shown, _page_number(request)).columns)
    run = forms.with_uploads(forms.with_rows(run, form), form, workspace.uploads)
    return _on_to(request, run, _next_step(form, "table"))


def change_options(request: Request, form: MultiDict) -> Response:
    run = forms.with_fields(_run(request), form, "options")
    run = forms.with_uploads(run, form, _workspace(request).uploads)
    return _on_to(request, run, _next_step(form, "options"))


def take_advice(request: Request, form: MultiDict) -> Response:
    flags = [(name, text.strip()) for name, text in form.multi_items() if name != "next"]
    return _on_to(request, _run(request).adding(flags), _next_step(form, "table"))


def result_page(request: Request) -> Response:
    return pages.result(request, _job(request))


def cancel(request: Request) -> Response:
    job = _job(request)
    job.cancel()
    return RedirectResponse(f"{request.app.state.root}/runs/{job.run.key}/result", 303)


def download(request: Request) -> Response:
    job, name = _job(request), request.path_params["name"]
    if job.state != "done" or name not in _DOWNLOADS:
        raise HTTPException(404)
    return FileResponse(job.folder / _DOWNLOADS[name], filename=name, media_type=_BYTES)


def own_file(request: Request) -> Response:
    files, number = _run(request).files, request.path_params["number"]
    if number >= len(files):
        raise HTTPException(404)
    return FileResponse(files[number].path, filename=files[number].name, media_type=_BYTES)


def _trouble(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return pages.trouble(request, "There is no such page.", error.status_code)
    if isinstance(error, InputError):
        return pages.trouble(request, str(error), 413 if isinstance(error, TooLarge) else 400)
    reason = error.strerror if isinstance(error, OSError) else error
    return pages.trouble(request, f"That could not be done: {reason}.", 500)


def application(workspace: Workspace, root: str) -> Starlette:
    """`root` is the start of every path."""
    routes = [
        Route("/", pages.start),
        Route("/app.css", pages.style),
        Route("/app.js", pages.script),
        Route("/template", template),
        Route("/uploads", upload, methods=["POST"]),
        Route("/runs", _taking_form(begin), methods=["POST"]),
        Route("/runs/{key}/study", study_page),
        Route("/runs/{key}/table", table_page),
        Route("/runs/{key}/table", _taking_form(change_table), methods=["POST"]),
        Route("/runs/{key}/options", options_page),
        Route("/runs/{key}/options", _taking_form(change_options), methods=["POST"]),
        Route("/runs/{key}/advice", _taking_form(take_advice), methods=["POST"]),
        Route("/runs/{key}/result", result_page),
        Route("/runs/{key}/cancel", cancel, methods=["POST"]),
        Route("/runs/{key}/results/{name}", download),
        Route("/runs/{key}/files/{number:int}", own_file),
    ]
    troubles = (HTTPException, InputError, WorkerFailed, OSError, ClientDisconnect)
    app = Starlette(
        routes=[Mount(root, routes=routes)], exception_handlers=dict.fromkeys(troubles, _trouble)
    )
    app.state.workspace, app.state.root = workspace, root
    return app

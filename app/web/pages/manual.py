"""The manual."""

from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

from app.web.manual import chapters, sources
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()


@router.get("/manual")
def contents(request: Request, q: Annotated[str, Query(max_length=200)] = "") -> Response:
    found = chapters.search(q) if q.strip() else None
    return render(request, "manual.html", contents=chapters.contents(), chapter=None, q=q, found=found)


@router.get("/manual/{name}")
def chapter(request: Request, name: str) -> Response:
    if name == "LICENSE":
        return FileResponse(sources.root() / name, media_type="text/plain")
    if picture := {path.name: path for path in (sources.root() / "docs").glob("*.png")}.get(name):
        return FileResponse(picture)
    name = name.removesuffix(".md")
    if name not in sources.files():
        raise HTTPException(404, "The manual has no such page.")
    shown = chapters.chapter(name)
    return render(
        request, "manual.html", contents=chapters.contents(), chapter=shown, q="", here=sources.manual_url(name)
    )

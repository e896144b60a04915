"""Why β changed."""

from fastapi import Request, Response

from app.api.concurrency_limit import when_free
from app.api.requests import Using
from app.api.results import OtherResultId, ResultId, comparison_of
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()


@router.get("/results/{result_id}/comparison")
async def show_comparison(
    request: Request, service: Using, result_id: ResultId, with_id: OtherResultId = None
) -> Response:
    return await when_free(
        service, lambda: render(request, "comparison.html", compared=comparison_of(service, result_id, with_id))
    )

"""What can be learnt from records. Nothing is stored."""

from fastapi import Response

from app.api.concurrency_limit import answer_when_free
from app.api.requests import Using
from app.api.routing import new_router
from app.assessment.measurements.field_tests import field_test
from app.assessment.measurements.spectrum_fits import fit_spectrum
from app.definitions.field_tests import FieldTest, FieldTestRequest
from app.definitions.spectrum_fits import SpectrumFit, SpectrumFitRequest
from app.store.entries import library_of

router = new_router("Records", needs="read")


@router.post("/spectrum-fits", response_model=SpectrumFit)
async def fit_a_spectrum(service: Using, request: SpectrumFitRequest) -> Response:
    """Fit Teng and Zho's beta distribution to a record or a histogram, and compare its damage with the data's."""
    return await answer_when_free(
        service, lambda: fit_spectrum(request, library_of(service.database, request.references()))
    )


@router.post("/field-tests", response_model=FieldTest)
async def evaluate_field_test(service: Using, request: FieldTestRequest) -> Response:
    """The ratio of measured to computed stress under a known train, as a stress factor with its scatter."""
    return await answer_when_free(
        service, lambda: field_test(request, library_of(service.database, request.references()))
    )

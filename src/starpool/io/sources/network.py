"""Retry a request with exponential backoff, honouring `Retry-After`."""

import contextlib
from collections.abc import Callable
from typing import Any

import tenacity
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

# A time-out, too many requests, and the errors of a server or its gateway.
_TRANSIENT = {408, 425, 429, 500, 502, 503, 504}


def is_transient(error: BaseException) -> bool:
    response = getattr(error, "response", None)
    return response is not None and response.status_code in _TRANSIENT


def _retry_after_s(error: Any) -> float:
    if is_transient(error):
        with contextlib.suppress(InvalidHeader):
            return Retry().parse_retry_after(error.response.headers.get("Retry-After", "0"))
    return 0.0


def retrying(
    when: Callable[[BaseException], bool], attempts: int, first_pause_s: float, max_pause_s: float
) -> tenacity.Retrying:
    """Retries the errors for which `when` is true. It gives up if the server asks for more than `max_pause_s`."""
    backoff = tenacity.wait_exponential(first_pause_s)
    return tenacity.Retrying(
        retry=tenacity.retry_if_exception(when),
        wait=lambda state: max(backoff(state), _retry_after_s(state.outcome and state.outcome.exception())),
        stop=lambda state: state.attempt_number >= attempts or state.upcoming_sleep > max_pause_s,
        reraise=True,
    )

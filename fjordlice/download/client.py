"""A polite HTTP client: one request at a time, with bounded waits, retries and sizes."""

import datetime as dt
import json
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any, Self, TypeVar

import httpx
import tenacity

from fjordlice import __version__
from fjordlice.base.progress import say
from spatial.errors import InputError

USER_AGENT = f"fjordlice/{__version__}"
MIRROR = "FJORDLICE_MIRROR"

_ATTEMPTS = 5
#: Where nothing answers at all, or only after a long wait, more attempts seldom help.
_ATTEMPTS_WITHOUT_ANSWER = 2
_LONGEST_WAIT_S = 120
_MOST_REDIRECTS = 5
#: An answer that trickles in never meets the time-out, so its whole length is bounded too.
_TIMEOUTS_PER_ANSWER = 10
_LOOPBACK = ("127.0.0.1", "localhost", "::1")

T = TypeVar("T")


class ServiceError(Exception):
    """A service gave nothing usable. The text completes "It was not fetched: ..."."""

    def __init__(
        self, text: str, *, attempts: int = 1, status: int | None = None, wait_s: float = 0
    ) -> None:
        super().__init__(text)
        self.attempts, self.status, self.wait_s = attempts, status, wait_s


def bad_answer(text: str) -> ServiceError:
    """A fault in an answer's body, which may be gone at the next attempt."""
    return ServiceError(text, attempts=3)


@dataclass(frozen=True)
class Reply:
    """A whole answer, with status 200 or 304."""

    status: int
    headers: httpx.Headers
    body: bytes

    def text(self) -> str:
        """The body, unless it is empty or a web page."""
        try:
            text = self.body.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = self.body.decode("cp1252", "replace")
        if not text.strip():
            raise bad_answer("the answer is empty")
        if text[:200].lstrip().lower().startswith(("<!doctype html", "<html")):
            raise bad_answer("the answer is a web page, not data")
        return text

    def json(self) -> Any:
        """The body as JSON."""
        try:
            return json.loads(self.text())
        except (ValueError, RecursionError) as error:
            raise bad_answer("the answer is cut short, or is not JSON") from error

    def validators(self) -> dict[str, str]:
        """The headers with which to ask for this again only if it has changed."""
        asked_by = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
        return {ask: self.headers[key] for key, ask in asked_by.items() if key in self.headers}


class Client:
    """Sends every request of a fetch. Proxies and certificates come from the environment."""

    def __init__(self, *, timeout_s: float, max_bytes: int) -> None:
        self.timeout_s, self.max_bytes = timeout_s, max_bytes
        self.mirror = _mirror()
        try:
            self._http = httpx.Client(
                headers={"User-Agent": USER_AGENT},
                timeout=httpx.Timeout(timeout_s, connect=min(timeout_s, 15)),
            )
        except (ImportError, OSError, ValueError, httpx.InvalidURL) as error:
            raise InputError(
                "The proxy or the certificates named in the environment cannot be used. Correct "
                "HTTPS_PROXY, ALL_PROXY and SSL_CERT_FILE. For SOCKS, install httpx[socks]."
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def ask(
        self,
        address: str,
        parse: Callable[[Reply], T],
        query: Mapping[str, str | int] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        form: Mapping[str, str] | None = None,
    ) -> T:
        """GET, or with a ``form`` POST, until ``parse`` accepts an answer or patience runs out."""
        url = httpx.URL(address).copy_merge_params(query) if query else httpx.URL(address)

        def announce(state: tenacity.RetryCallState) -> None:
            say(f"{url.host}: {_failure(state)}. Trying again in {state.upcoming_sleep:.0f} s.")

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(ServiceError),
            stop=lambda state: state.attempt_number >= _failure(state).attempts,
            wait=lambda state: max(2 ** (state.attempt_number - 1), _failure(state).wait_s),
            before_sleep=announce,
            sleep=pause,
            reraise=True,
        )
        return retrying(lambda: parse(self._exchange(url, dict(headers or {}), form)))

    def check_size(self, size_bytes: int) -> None:
        """Refuse more than the cap, in one answer or in the pages of one table together."""
        if size_bytes > self.max_bytes:
            raise ServiceError(
                f"the answer is larger than {self.max_bytes / 1e6:g} MB (`download.max_mb`)"
            )

    def _exchange(
        self, url: httpx.URL, headers: dict[str, str], form: Mapping[str, str] | None
    ) -> Reply:
        method = "POST" if form else "GET"
        try:
            # Followed here, so that a redirect too goes to the mirror, and carries no secret away.
            for _ in range(_MOST_REDIRECTS + 1):
                sent_to = self._routed(url)
                with self._http.stream(method, sent_to, headers=headers, data=form) as response:
                    if not response.has_redirect_location or form:
                        _check_status(response)
                        return Reply(response.status_code, response.headers, self._body(response))
                    url = sent_to.join(response.headers["location"])
                if self._routed(url).netloc != sent_to.netloc or url.scheme != "https":
                    headers = {k: v for k, v in headers.items() if k != "Authorization"}
        except httpx.TimeoutException as error:
            text = f"no answer came within {self.timeout_s:g} s (`download.timeout_s`)"
            raise ServiceError(text, attempts=_ATTEMPTS_WITHOUT_ANSWER) from error
        except (httpx.ConnectError, httpx.ProxyError) as error:
            text = f"no connection could be made ({error})"
            if "CERTIFICATE" in text:
                text += ". Behind a company's proxy, name its certificates in SSL_CERT_FILE"
            raise ServiceError(text, attempts=_ATTEMPTS_WITHOUT_ANSWER) from error
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            # Not in the library's words, which can quote a header.
            text = f"the answer is cut short or garbled ({type(error).__name__})"
            raise ServiceError(text, attempts=_ATTEMPTS) from None
        raise ServiceError("the address redirects in a circle")

    def _routed(self, url: httpx.URL) -> httpx.URL:
        if self.mirror is None or url.host in (self.mirror.host, *_LOOPBACK):
            return url
        return httpx.URL(
            f"{str(self.mirror).rstrip('/')}/{url.netloc.decode()}{url.raw_path.decode()}"
        )

    def _body(self, response: httpx.Response) -> bytes:
        if (stated := response.headers.get("content-length", "")).isdecimal():
            self.check_size(int(stated))
        body, deadline = bytearray(), time.monotonic() + _TIMEOUTS_PER_ANSWER * self.timeout_s
        for block in response.iter_bytes():
            body += block
            self.check_size(len(body))
            if time.monotonic() > deadline:
                raise ServiceError("the answer comes too slowly (`download.timeout_s`)")
        return bytes(body)


def pause(seconds: float) -> None:
    """Wait between two attempts."""
    time.sleep(seconds)


def _mirror() -> httpx.URL | None:
    if not (text := os.environ.get(MIRROR, "").strip()):
        return None
    with suppress(httpx.InvalidURL):
        if (url := httpx.URL(text)).scheme in ("http", "https") and url.host:
            return url
    raise InputError(f"{MIRROR} is not an address. Write it like http://127.0.0.1:8000.")


def _failure(state: tenacity.RetryCallState) -> Any:
    return state.outcome and state.outcome.exception()


def _check_status(response: httpx.Response) -> None:
    if (status := response.status_code) in (200, 304):
        return
    text = f"the service answers {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status < 500 and status not in (408, 429):
        raise ServiceError(text, status=status)
    wait_s = _retry_after_s(response.headers.get("retry-after", ""))
    if wait_s > _LONGEST_WAIT_S:
        raise ServiceError(f"{text}, and asks for a pause of {wait_s / 60:,.0f} minutes")
    raise ServiceError(text, attempts=_ATTEMPTS, status=status, wait_s=wait_s)


def _retry_after_s(header: str) -> float:
    """
    >>> _retry_after_s("7"), _retry_after_s("soon")
    (7.0, 0.0)
    """
    if header.isdecimal():
        return float(header)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(header) - dt.datetime.now(dt.UTC)).total_seconds()
    return 0.0

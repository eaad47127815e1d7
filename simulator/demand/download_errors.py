"""Explaining why a server refused a download, and whether trying again may help.

This takes some care, because HTTP 403 can mean a missing file, a proxy's rule or a rate limit.
"""

import datetime
import email.utils
import re
from dataclasses import dataclass
from email.message import Message
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError

ADDRESS_REMEDY = "If TLC has moved its files, give the new address with --base-url or FAREFLOW_TLC_URL."
MONTH_REMEDY = (
    "TLC publishes a month about two months after its end, "
    "so try an earlier one, or name only the other files with --service."
)
PROXY_REMEDY = "Check HTTPS_PROXY and HTTP_PROXY, or ask whoever runs the proxy to allow this address."
MAX_BODY_BYTES = 8192


@dataclass(frozen=True)
class ErrorReply:
    """An HTTP reply with an error status. `body` holds only the beginning of its text."""

    status: int
    headers: Message
    body: str

    @classmethod
    def from_error(cls, error: HTTPError) -> "ErrorReply":
        """Read the reply that urllib raised as an error, and close it."""
        try:
            body = error.read(MAX_BODY_BYTES)
        except (OSError, HTTPException):
            body = b""
        finally:
            error.close()
        return cls(error.code, error.headers, body.decode(errors="replace"))

    @property
    def retry_after_seconds(self) -> float | None:
        """The wait that the server asks for, if any. The header holds either seconds or a date."""
        text = self.headers.get("Retry-After", "").strip()
        if text.isdecimal():
            return float(text)
        try:
            retry_at = email.utils.parsedate_to_datetime(text)
        except (ValueError, OverflowError):
            return None
        if retry_at.tzinfo is None:
            retry_at = retry_at.replace(tzinfo=datetime.UTC)
        wait = retry_at - datetime.datetime.now(datetime.UTC)
        return max(wait.total_seconds(), 0.0)

    @property
    def is_rate_limit(self) -> bool:
        if self.status == HTTPStatus.FORBIDDEN:
            return self.retry_after_seconds is not None
        return self.status == HTTPStatus.TOO_MANY_REQUESTS

    @property
    def is_temporary(self) -> bool:
        """Whether another attempt may succeed."""
        is_server_error = self.status >= HTTPStatus.INTERNAL_SERVER_ERROR
        return is_server_error or self.status == HTTPStatus.REQUEST_TIMEOUT or self.is_rate_limit

    def explain(self, url: str) -> str:
        """Return a message that gives the likely cause and the remedy."""
        if self._is_from_proxy:
            return explain_proxy_refusal(url, self.status)
        return f"{self._explain_server_refusal(url)} {ADDRESS_REMEDY}"

    def _explain_server_refusal(self, url: str) -> str:
        status = f"HTTP {self.status}"
        is_monthly_file = url.endswith(".parquet")
        if self._means_missing_file:
            if is_monthly_file:
                return f"{url} is not published ({status}). {MONTH_REMEDY}"
            return f"{url} is not there ({status})."
        if self.status != HTTPStatus.FORBIDDEN:
            return f"{url}: the server answered {status}."
        if self.headers.get("Server", "").lower() == "cloudfront":
            return (
                f"{url}: CloudFront blocked the request ({status}), as it does for too many requests and for some "
                "networks and countries. Try again later, or from another network."
            )
        missing = "is not published" if is_monthly_file else "is not there"
        return (
            f"{url}: refused ({status}). Either the file {missing}, or a proxy or a rate limit blocked the request. "
            "Try again later, or open the address in a browser to see which."
        )

    @property
    def _is_from_proxy(self) -> bool:
        if self.status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED or "X-Squid-Error" in self.headers:
            return True
        # A proxy that only passes a reply on may add Proxy-Status too, but then the header names no error.
        proxy_status = ",".join(self.headers.get_all("Proxy-Status", []))
        return bool(re.search(r";\s*error=", proxy_status))

    @property
    def _means_missing_file(self) -> bool:
        """TLC's files are on Amazon S3, which denies access to a missing file so as not to reveal which files exist."""
        if self.status != HTTPStatus.FORBIDDEN:
            return self.status == HTTPStatus.NOT_FOUND
        if s3_error_code := re.search(r"<Code>(\w+)</Code>", self.body):
            return s3_error_code[1] == "AccessDenied"
        return self.headers.get("Server") == "AmazonS3"


def find_tunnel_status(reason: str) -> int | None:
    """Return the status with which a proxy refused an HTTPS connection, if it did. Python reports that only as text."""
    match = re.search(r"Tunnel connection failed: (40[37])\b", reason)
    return int(match[1]) if match else None


def explain_proxy_refusal(url: str, status: int) -> str:
    wants_password = status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED
    problem = "wants a user name and password" if wants_password else "refused the request"
    return f"{url}: a proxy {problem} (HTTP {status}). {PROXY_REMEDY}"

"""Why a download was refused. HTTP 403 may mean a missing file, a proxy's rule or a rate limit."""

import datetime
import email.utils
import re
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPException
from urllib.error import HTTPError

ADDRESS_REMEDY = "If TLC has moved its files, give the new address with --base-url or FAREFLOW_TLC_URL."
MONTH_REMEDY = (
    "TLC publishes a month about two months after its end, "
    "so try an earlier one, or name only the other files with --service."
)
PROXY_REMEDY = "Check HTTPS_PROXY and HTTP_PROXY, or ask whoever runs the proxy to allow this address."
BODY_BYTES = 8192


@dataclass(frozen=True)
class Refusal:
    status: int
    headers: Message
    body: str

    @classmethod
    def read(cls, error: HTTPError) -> "Refusal":
        try:
            body = error.read(BODY_BYTES)
        except (OSError, HTTPException):
            body = b""
        finally:
            error.close()
        return cls(error.code, error.headers, body.decode(errors="replace"))

    @property
    def retry_after_seconds(self) -> float | None:
        """The header holds seconds or a date."""
        text = self.headers.get("Retry-After", "").strip()
        if text.isdecimal():
            return float(text)
        try:
            moment = email.utils.parsedate_to_datetime(text)
        except (ValueError, OverflowError):
            return None
        left = moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - datetime.datetime.now(datetime.UTC)
        return max(left.total_seconds(), 0.0)

    @property
    def is_passing(self) -> bool:
        """Whether another attempt may fare better."""
        asks_to_wait = self.status == 403 and self.retry_after_seconds is not None
        return self.status >= 500 or self.status in (408, 429) or asks_to_wait

    def explanation(self, url: str) -> str:
        status, is_month = f"HTTP {self.status}", url.endswith(".parquet")
        if self._is_from_proxy:
            return proxy_explanation(url, self.status)
        # S3, which holds TLC's files, denies access to one that it lacks, so as not to reveal which exist.
        if self.status == 404 or (self.status == 403 and self._is_denied_by_s3):
            problem = f" is not published ({status}). {MONTH_REMEDY}" if is_month else f" is not there ({status})."
            return f"{url}{problem} {ADDRESS_REMEDY}"
        if self.status != 403:
            return f"{url}: the server answered {status}. {ADDRESS_REMEDY}"
        if self.headers.get("Server", "").lower() == "cloudfront":
            return (
                f"{url}: CloudFront blocked the request ({status}), as it does for too many requests and for some "
                f"networks and countries. Try again later, or from another network. {ADDRESS_REMEDY}"
            )
        missing = "is not published" if is_month else "is not there"
        return (
            f"{url}: refused ({status}). Either the file {missing}, or a proxy or a rate limit blocked the request. "
            f"Try again later, or open the address in a browser to see which. {ADDRESS_REMEDY}"
        )

    @property
    def _is_from_proxy(self) -> bool:
        # A proxy that only passes a reply on may add Proxy-Status too, but without an error.
        reports_error = re.search(r";\s*error=", ",".join(self.headers.get_all("Proxy-Status", [])))
        return self.status == 407 or "X-Squid-Error" in self.headers or bool(reports_error)

    @property
    def _is_denied_by_s3(self) -> bool:
        if code := re.search(r"<Code>(\w+)</Code>", self.body):
            return code[1] == "AccessDenied"
        return self.headers.get("Server") == "AmazonS3"


def tunnel_status(reason: str) -> int | None:
    """A proxy's refusal of an HTTPS connection, which Python reports as text alone."""
    found = re.search(r"Tunnel connection failed: (40[37])\b", reason)
    return int(found[1]) if found else None


def proxy_explanation(url: str, status: int) -> str:
    problem = "wants a user name and password" if status == 407 else "refused the request"
    return f"{url}: a proxy {problem} (HTTP {status}). {PROXY_REMEDY}"

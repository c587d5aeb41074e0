"""The ``[download]`` section of a project file."""

from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator


class DownloadSettings(BaseModel):
    """How `fetch` asks the public services. Which files it fetches follows from ``[inputs]``."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    #: For services that have moved, by the keys of `download.datasets.ADDRESSES`.
    addresses: dict[str, str] = {}
    timeout_s: float = Field(default=120.0, gt=0, le=3600)
    max_mb: float = Field(default=200.0, gt=0)

    @field_validator("addresses")
    @classmethod
    def _known_and_plain(cls, addresses: dict[str, str]) -> dict[str, str]:
        from fjordlice.download.datasets import ADDRESSES

        for key, address in addresses.items():
            if key not in ADDRESSES:
                raise ValueError(f"`{key}` is no service. Choose from {', '.join(ADDRESSES)}")
            url = urlsplit(address)
            # Addresses are shown in reports and messages, so they may hold no password.
            if "@" in url.netloc or not address.isprintable():
                raise ValueError(f"write `{key}` on one line, without a user name or password")
            if url.scheme not in ("http", "https") or not url.hostname or url.port == 0:
                raise ValueError(f"`{key}` is not an address. Begin it with https://")
        return addresses

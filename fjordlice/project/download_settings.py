"""The ``[download]`` section of a project file."""

from pydantic import BaseModel, ConfigDict


class DownloadSettings(BaseModel):
    """Where `fetch` gets the inputs."""

    model_config = ConfigDict(extra="forbid", frozen=True)

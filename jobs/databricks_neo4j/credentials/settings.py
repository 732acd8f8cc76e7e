"""The settings of the credentials job."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    options: Mapping[str, str]
    """Every option of the connection but its login."""

"""What the scans of a live model share: they are computed again if the settings ask for other options."""

from dataclasses import replace

from ..models.model import Model
from ..scans.scanset import ScanSet
from ..scans.source import Source
from ..settings import Settings
from .freezing import ready
from .options import FitOptions, Provenance


class ModelSource(Source[ScanSet]):
    """A model with the options that it was scanned with, whose bounds and seed are the defaults for its limit."""

    model: Model
    options: FitOptions
    provenance: Provenance

    @property
    def scans(self) -> ScanSet:
        """The scans, as they were made."""
        raise NotImplementedError

    def refitted(self, model: Model, options: FitOptions, provenance: Provenance) -> ScanSet:
        """Return scans of the same kind, of a model that is ready for other options."""
        raise NotImplementedError

    def completed(self, settings: Settings) -> Settings:
        """See `Source`."""
        return settings.with_defaults(self.options.bounds, self.options.seed)

    def with_settings(self, scans: ScanSet, settings: Settings) -> ScanSet:
        """See `Source`. Warnings and files that were added to the scans since they were made are kept."""
        options = self.options.following(self.completed(settings))
        if options == self.options:
            return scans
        added = [warning for warning in scans.warnings if warning not in self.scans.warnings]
        model, provenance = ready(self.provenance.unfrozen or self.model, self.provenance, options)
        return replace(self.refitted(model, options, provenance).warned(added), files=scans.files)

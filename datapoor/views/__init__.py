"""The numbers behind the figures and the report, in one form for every model."""

from datapoor.views.base import View, view_of
from datapoor.views.catch_free import CatchFreeView
from datapoor.views.ssra import SsraView

__all__ = ["CatchFreeView", "SsraView", "View", "view_of"]

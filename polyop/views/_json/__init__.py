"""Results as strict JSON."""

from polyop.views._json._back_off import back_off_json as back_off_json
from polyop.views._json._funnels import funnels_json as funnels_json
from polyop.views._json._map import map_json as map_json
from polyop.views._json._operability import (
    comparison_json as comparison_json,
    summary_json as summary_json,
)
from polyop.views._json._volume import volume_json as volume_json

"""Map layers as GeoJSON: from ArcGIS servers, page by page, or as plain files."""

import json
import re
from typing import Any

from fjordlice.base.findings import quoted
from fjordlice.download.client import Reply, ServiceError, bad_answer
from fjordlice.download.orders import Delivery, Order

_ARCGIS_LAYER = re.compile(r"(.*/(?:Map|Feature)Server/\d+)(?:/|/query(?:\?.*)?)?", re.IGNORECASE)
_EVERYTHING = {"where": "1=1", "outFields": "*", "outSR": "4326", "f": "geojson"}

Collection = dict[str, Any]


def fetch_layer(order: Order) -> Delivery | None:
    """Every feature of a layer, unless the server says that none has changed."""
    arcgis = _ARCGIS_LAYER.fullmatch(order.address)
    address, query = (f"{arcgis[1]}/query", _EVERYTHING) if arcgis else (order.address, {})

    def parse(reply: Reply) -> tuple[Reply, Collection] | None:
        if reply.status == 304 and order.held:
            return None
        if not (layer := _collection(reply))["features"]:
            raise bad_answer("the layer is empty")
        return reply, layer

    answer = order.client.ask(address, parse, query, headers=order.state.get("validators"))
    if answer is None:
        return None
    reply, layer = answer
    if not _has_more(layer):
        return Delivery(reply.body, len(layer["features"]), {"validators": reply.validators()})
    features = _all_pages(order, address, layer["features"])
    whole = {key: layer[key] for key in ("type", "crs") if key in layer} | {"features": features}
    return Delivery(json.dumps(whole, ensure_ascii=False).encode(), len(features))


def fetch_once(order: Order) -> Delivery | None:
    """A layer that is fixed by law, and so is not asked for again."""
    return None if order.held else fetch_layer(order)


def _all_pages(order: Order, address: str, unordered: list[Any]) -> list[Any]:
    """From the start again, as pages fit together only in a stated order."""
    fields = unordered[0].get("properties") or {}
    key = next((name for name in fields if name.lower() in ("objectid", "fid")), "OBJECTID")
    query = {**_EVERYTHING, "orderByFields": key, "resultRecordCount": len(unordered)}
    features: list[Any] = []
    size_bytes = 0
    while True:
        page = order.client.ask(address, _collection, query | {"resultOffset": len(features)})
        order.client.check_size(size_bytes := size_bytes + len(json.dumps(page)))
        if features[: len(page["features"])] == page["features"] and _has_more(page):
            raise ServiceError("the server does not give the rest of the layer")
        features += page["features"]
        if not _has_more(page):
            return features


def _collection(reply: Reply) -> Collection:
    layer = reply.json()
    if isinstance(layer, dict) and isinstance(error := layer.get("error"), dict):
        raise bad_answer(f"the server reports the error {quoted(error.get('message'))}")
    features = layer.get("features") if isinstance(layer, dict) else None
    if not isinstance(features, list) or not all(isinstance(item, dict) for item in features):
        raise bad_answer("the answer is not GeoJSON")
    return layer


def _has_more(layer: Collection) -> bool:
    places = (layer, layer.get("properties"))
    return any(isinstance(p, dict) and p.get("exceededTransferLimit") for p in places)

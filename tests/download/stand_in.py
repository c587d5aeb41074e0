"""The public services on loopback, built from their specifications and samples, with their flaws.

    python -m tests.download.stand_in --port 8000 [--data FOLDER --shift YEARS]

Then set ``FJORDLICE_MIRROR=http://127.0.0.1:8000``. Without ``--data`` it serves a made-up fjord.
"""

import argparse
import datetime as dt
import json
import os
import threading
from collections import defaultdict, deque
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from tests.download import worlds

CLIENT_ID, SECRET = "someone@example.org:lice", "a-made-up secret+&"
ARCGIS_ERROR = {"error": {"code": 500, "message": "The query failed", "details": []}}

PATHS = {
    "/akvakultur-offentlig-api.fisk.mattilsynet.io/api/lakselus/v2/rapporteringer": "mattilsynet",
    "/id.barentswatch.no/connect/token": "token",
    "/www.barentswatch.no/bwapi/v1/geodata/download/fishhealth": "barentswatch",
    "/api.fiskeridir.no/pub-aqua/api/v1/dump/new-legacy-csv": "register",
    "/gis.fiskeridir.no/server/services/FiskeridirWFS/MapServer/WFSServer": "withdrawn",
    "/register.fiskeridir.no/biomassestatistikk/BIOSTAT-LAKS-OMR/biostat-total-omr.csv": "stock",
    "/register.fiskeridir.no/biomassestatistikk/BIOSTAT-LAKS-FLK/biostat-total-flk.csv": "county",
    "/gis.fiskeridir.no/server/rest/services/Yggdrasil/Produksjonsområder/FeatureServer/0"
    "/query": "areas",
    "/portal.fiskeridir.no/arcgis/rest/services/Norges_maritime_grenselinjer/MapServer/5"
    "/query": "border",
    "/kart.miljodirektoratet.no/arcgis/rest/services/anadrome_laksefisk/MapServer/3"
    "/query": "rivers",
    "/ftp.nmdc.no/nmdc/IMR/Smittepress/regomr.geojson": "proposed",
}


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    #: Hang up after this many bytes of the body, but first wait for ``stall``.
    cut_at: int | None = None
    stall: threading.Event | None = None


@dataclass
class Request:
    service: str
    query: dict
    headers: object
    sent_bytes: int = 0


def as_json(value, status=200, **headers):
    return Answer(json.dumps(value, ensure_ascii=False).encode(), status, headers)


class StandIn(ThreadingHTTPServer):
    """``faults[service]`` holds answers to give first, or functions that spoil the right one."""

    def __init__(self, world, port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.world, self.paths = world, dict(PATHS)
        self.faults, self.requests = defaultdict(deque), []
        self.tokens, self.requests_per_token = {}, 1000
        self.largest_page, self.year_means_filing = 20_000, False
        self.largest_layer_page, self.limit_in_properties = 1000, True

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose."""

    def asked(self, service):
        return [request for request in self.requests if request.service == service]

    def answer(self, request):
        if request.service in ("areas", "border", "rivers"):
            return self._layer(request)
        if request.service in ("stock", "county"):
            return self._stock(request)
        return getattr(self, f"_{request.service}")(request)

    def _unknown(self, request):
        return Answer(b"<html><body>Not found</body></html>", 404)

    def _mattilsynet(self, request):
        if not request.headers.get("Client-Id"):
            return as_json({"errors": ["clientId must not be blank"]}, 400)
        query, reports = request.query, self.world.reports
        if "aar" in query and self.year_means_filing:
            reports = [r for r in reports if r["rapporteringstidspunkt"][:4] == query["aar"]]
        elif "aar" in query:
            reports = [r for r in reports if r["år"] == int(query["aar"])]
        if "fra-rapporteringstidspunkt" in query:
            since, time = query["fra-rapporteringstidspunkt"], dt.datetime.fromisoformat
            reports = [r for r in reports if time(r["rapporteringstidspunkt"]) >= time(since)]
        start, limit = int(query.get("offset", 0)), int(query.get("limit", 100))
        page = reports[start : start + min(limit, self.largest_page)]
        return as_json(page, **{"x-count": len(reports)})

    def _token(self, request):
        wanted = {"grant_type": "client_credentials", "scope": "api"}
        if request.query != wanted | {"client_id": CLIENT_ID, "client_secret": SECRET}:
            return as_json({"error": "invalid_client"}, 400)
        token = f"token-{os.urandom(8).hex()}"
        self.tokens[token] = self.requests_per_token
        return as_json({"access_token": token, "expires_in": 3600, "token_type": "Bearer"})

    def _barentswatch(self, request):
        token, query = request.headers.get("Authorization", "")[len("Bearer ") :], request.query
        if not self.tokens.get(token):
            return Answer(status=401)
        self.tokens[token] -= 1
        tables = {"lice": self.world.lice, "treatments": self.world.treatments}
        try:
            table = tables[query["reporttype"]]
            first, last = ((int(query[f"{e}year"]), int(query[f"{e}week"])) for e in ("from", "to"))
            dt.date.fromisocalendar(*first, 1), dt.date.fromisocalendar(*last, 1)
        except (KeyError, ValueError):
            return Answer(status=400)
        weeks = 100 * table["År"] + table["Uke"]
        rows = table[weeks.between(100 * first[0] + first[1], 100 * last[0] + last[1])]
        rows = rows.sort_values(["År", "Uke"], ascending=False, kind="stable")
        return Answer(rows.to_csv(index=False).encode("utf-8-sig"))

    def _register(self, request):
        # A new date each time, as from one day to the next.
        day = dt.date(2026, 1, 1) + dt.timedelta(len(self.asked("register")))
        title = f"AKVAKULTURTILLATELSER PR. {day:%d-%m-%Y} {';' * 26}\n"
        rows = self.world.register.to_csv(sep=";", index=False, lineterminator="\n")
        return Answer((title + rows).encode())

    def _withdrawn(self, request):
        if request.query.get("typename") != "FiskeridirWFS:Akvakultur_-_Slettede_lokaliteter":
            return Answer(b"<ExceptionReport/>")
        return Answer(worlds.site_list(self.world.withdrawn, len(self.requests)).encode())

    def _stock(self, request):
        modified, table = self.world.stock_modified, getattr(self.world, request.service)
        if request.headers.get("If-Modified-Since") == modified:
            return Answer(status=304)
        text = table.to_csv(sep=";", index=False, lineterminator="\r\n")
        return Answer(text.encode("utf-8-sig"), headers={"Last-Modified": modified})

    def _proposed(self, request):
        return as_json({"type": "FeatureCollection", "features": self.world.proposed})

    def _layer(self, request):
        query, features = request.query, getattr(self.world, request.service)
        if (query.get("where"), query.get("f"), query.get("outSR")) != ("1=1", "geojson", "4326"):
            return as_json(ARCGIS_ERROR)
        if "orderByFields" not in query and len(features) > self.largest_layer_page:
            features = features[::-1]
        start, count = int(query.get("resultOffset", 0)), int(query.get("resultRecordCount", 1e9))
        stop = start + min(count, self.largest_layer_page)
        layer = {"type": "FeatureCollection", "features": features[start:stop]}
        if stop < len(features):
            more = {"exceededTransferLimit": True}
            layer |= {"properties": more} if self.limit_in_properties else more
        return as_json(layer)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        service = server.paths.get(unquote(url.path), "unknown")
        request = Request(service, dict(parse_qsl(form or url.query)), self.headers)
        server.requests.append(request)
        answer = server.answer(request)
        if server.faults[service]:
            fault = server.faults[service].popleft()
            answer = fault(answer) if callable(fault) else fault
        body = answer.body[: answer.cut_at]
        request.sent_bytes = len(body)
        self.send_response(answer.status)
        for name, value in ({"Content-Length": len(answer.body)} | answer.headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
        if answer.stall:
            answer.stall.wait(60)

    do_POST = do_GET

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--data", type=Path, help="the folder of real inputs")
    parser.add_argument("--shift", type=int, default=4, help="serve 2021 this many years later")
    given = parser.parse_args()
    served = worlds.real(given.data, given.shift) if given.data else worlds.fjord()
    stand_in = StandIn(served, given.port)
    print(f"{stand_in.url}, with the account {CLIENT_ID!r} and {SECRET!r}", flush=True)
    stand_in.serve_forever()

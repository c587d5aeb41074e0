"""A Processing script that uses every tool as a QGIS user would, and tells what came of it."""

import json
import shutil
from pathlib import Path

import processing
from qgis import core
from qgis.PyQt.QtCore import QDateTime


class Log(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.stages, self.warnings, self.errors, self.per_cents = [], [], [], []
        self.progressChanged.connect(self.per_cents.append)

    def setProgressText(self, text):
        self.stages.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def points(project, name, places):
    layer = core.QgsVectorLayer(
        "Point?crs=EPSG:25833&field=kode:string&field=fid:int", name, "memory"
    )
    for code, place in places.items():
        feature = core.QgsFeature(layer.fields())
        feature.setAttributes([code, 1])
        feature.setGeometry(core.QgsGeometry.fromPointXY(core.QgsPointXY(*place)))
        layer.dataProvider().addFeature(feature)
    return project.addMapLayer(layer)


def model(*steps):
    """Each step is a tool and its values. A pair as a value is an earlier step and its output."""
    built, source = core.QgsProcessingModelAlgorithm(), core.QgsProcessingModelChildParameterSource
    for tool, values in steps:
        child = core.QgsProcessingModelChildAlgorithm(f"fjordlice:{tool}")
        child.setChildId(tool)
        for name, value in values.items():
            linked = isinstance(value, tuple)
            given = source.fromChildOutput(*value) if linked else source.fromStaticValue(value)
            child.addParameterSources(name, [given])
        built.addChildAlgorithm(child)
    return built


def stored_account(client_id, secret):
    manager, account = core.QgsApplication.authManager(), core.QgsAuthMethodConfig("Basic")
    manager.setPasswordHelperEnabled(False)  # the system's keychain
    manager.setMasterPassword("made up", True)
    account.setName("BarentsWatch")
    account.setConfigMap({"username": client_id, "password": secret})
    return manager.storeAuthenticationConfig(account)[1].id()


def use_every_tool(folder, places, account):
    project, context, log = core.QgsProject.instance(), core.QgsProcessingContext(), Log()
    context.setProject(project)
    seen, run = {"used": []}, str(folder / "kjøring")

    def use(tool, out=None, runner=processing.run, **values):
        seen["used"].append(tool)
        values |= {"OUTPUT": str(folder / out)} if out else {}
        return runner(f"fjordlice:{tool}", values, context=context, feedback=log)

    seen["version"] = use("setup")["VERSION"]
    new = use("newproject", "nytt prosjekt", YEAR=2023, AREAS="3", RESOLUTION=800, NO_FETCH=True)
    use("update", PROJECT=new["PROJECT"], ACCOUNT=stored_account(*account))
    steps = (
        ("check", {"PROJECT": str(folder / "project.toml")}),
        ("run", {"PROJECT": ("check", "PROJECT"), "OUTPUT": run}),
        ("printmap", {"RUN": ("run", "OUTPUT"), "DPI": 40, "OUTPUT": str(folder / "kart å.png")}),
    )
    processing.run(model(*steps), {}, context=context, feedback=log)
    seen["used"] += [tool for tool, _ in steps]
    seen["maps"] = {
        Path(layer.source()).stem: [
            layer.renderer().type(),
            layer.temporalProperties().fixedTemporalRange().begin().toString("yyyy-MM-dd"),
        ]
        for layer in project.mapLayers().values()
        if isinstance(layer, core.QgsRasterLayer) and layer.providerType() == "gdal"
    }

    farms, sea = points(project, "Blå bøyer", places), {"COAST": str(folder / "coast.gpkg")}
    sea["RESOLUTION"] = 800
    farms.selectByExpression("kode <> 'C'")
    selected = core.QgsProcessingFeatureSourceDefinition(farms.id(), True)
    use("distancetable", "avstand.csv", FROM=selected, ID_FIELD="kode", **sea)
    rivers = str(folder / "rivers.csv")
    use("routes", "ruter.gpkg", RIVERS=rivers, BORDER=str(folder / "border.gpkg"), **sea)
    use("occupancy", "sjøørret.tif", RIVERS=rivers, **sea)
    values = {"RUN": run, "POINTS": farms, "ID_FIELD": "kode", "WEEKS": "20-21"}
    use("extract", "uttrekk.gpkg", processing.runAndLoadResults, **values)
    layer = next(x for x in project.mapLayers().values() if "uttrekk" in x.source())
    days = core.QgsVectorLayerTemporalContext()
    days.setLayer(layer)
    moment = QDateTime.fromString("2021-05-23T12:00:00", "yyyy-MM-ddThh:mm:ss")
    shown = layer.temporalProperties().createFilterString(
        days, core.QgsDateTimeRange(moment, moment)
    )
    seen["extracted"] = [layer.renderer().type(), [row["week"] for row in layer.getFeatures(shown)]]
    weeks = {"FIRST": "2021-W20", "LAST": "2021-W21"}
    use("accumulate", "sum.tif", processing.runAndLoadResults, RUN=run, **weeks)
    layer = next(x for x in project.mapLayers().values() if x.source().endswith("sum.tif"))
    seen["accumulated"] = layer.renderer().type()
    place = "{},{} [EPSG:25833]".format(*places["A"])
    added = {"ADD": "Ny ø", "ADD_AT": place, "ADD_FISH": 500_000, "ADD_LICE": 0.25}
    use("scenario", "hva hvis", RUN=run, CLOSE="1, 2", NO_MAPS=True, **added)
    use("quota", "kvote", RUN=run)
    use("quota", "kvote", RUN=run, OVERWRITE=True)  # replaces its group, too
    use("plan", "plan", RUN=run, RIVERS="001.Z", LIMIT=5)
    use("siting", "plassering", RUN=run)
    shutil.copytree(run, f"{run} 2")
    use("compare", "sammenlikning", RUN=run, RUN_2=f"{run} 2", NO_MAPS=True)
    try:
        use("check", PROJECT=str(folder / "borte.toml"))
    except core.QgsProcessingException as error:
        seen["error"] = "\n".join([*log.errors, str(error)])
    seen["broken"] = [x.name() for x in project.mapLayers().values() if not x.isValid()]
    seen["groups"] = [len(group.findLayers()) for group in project.layerTreeRoot().findGroups()]
    return seen | {"stages": log.stages, "warnings": log.warnings, "per_cents": log.per_cents}


class EveryTool(core.QgsProcessingAlgorithm):
    def name(self):
        return "everytool"

    displayName = name

    def createInstance(self):
        return EveryTool()

    def initAlgorithm(self, config=None):
        self.addParameter(core.QgsProcessingParameterString("FOLDER"))

    def processAlgorithm(self, values, context, feedback):
        folder = Path(values["FOLDER"])
        seen = use_every_tool(folder, **json.loads((folder / "given.json").read_text()))
        (folder / "seen.json").write_text(json.dumps(seen))
        return {}

"""A Processing algorithm for each tool, and one that sets up the program."""

from __future__ import annotations

import os
import shlex
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis import core
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from . import processes, program
from .fields import Field, Tool
from .language import tr
from .parameters import KINDS, Call, definition
from .results import LOADER, style_when_loaded

Values = dict[str, Any]

#: The settings with which a dialog offers the project and the run that were last made.
_LATEST = {"PROJECT": "fjordlice/latest_project", "RUN": "fjordlice/latest_run"}
_OUTPUTS = {".html": core.QgsProcessingOutputHtml, ".toml": core.QgsProcessingOutputFile}


class Command(core.QgsProcessingAlgorithm):
    """Runs the command of one tool."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool
        self.account: dict[str, str] = {}
        self.folder_to_load = ""

    def createInstance(self) -> Command:
        return Command(self.tool)

    def name(self) -> str:
        return self.tool.name

    def displayName(self) -> str:
        return tr(self.tool.title)

    def group(self) -> str:
        return tr(self.tool.group)

    def groupId(self) -> str:
        return self.tool.group[2:].lower().replace(" ", "")

    def shortHelpString(self) -> str:
        return tr(self.tool.help)

    def initAlgorithm(self, config: Values | None = None) -> None:
        for field in self.tool.fields:
            parameter = definition(field)
            if field.name in _LATEST and (latest := core.QgsSettings().value(_LATEST[field.name])):
                parameter.setGuiDefaultValueOverride(latest)
            self.addParameter(parameter)
        for name, (label, path) in self.tool.products.items():
            kind = _OUTPUTS.get(Path(path).suffix, core.QgsProcessingOutputVectorLayer)
            self.addOutput(kind(name, tr(label)))
        if self._passes_project_on():
            self.addOutput(core.QgsProcessingOutputFile("PROJECT", tr("Project file")))

    def _passes_project_on(self) -> bool:
        """So that a model can update, check and run, in that order."""
        return not self.parameterDefinition("OUTPUT")

    def prepareAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Here, since QGIS may have to ask for its master password.
        if self.parameterDefinition("ACCOUNT") and values.get("ACCOUNT"):
            self.account = _account(self.parameterAsString(values, "ACCOUNT", context))
        return True

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        executable = program.tested(program.find())
        with TemporaryDirectory() as scratch:
            call = Call(self, values, context, Path(scratch))
            words, given = self._command(call)
            loads = self.parameterDefinition("LOAD") and call.get("Boolean", "LOAD")
            if loads and "--overwrite" in words and context.project() is not None:
                LOADER.unwanted.emit(context.project(), given["OUTPUT"][0])
            feedback.pushCommandInfo(shlex.join(["fjordlice", *words]))
            processes.run([executable, *words], feedback, self.account)
        if self._passes_project_on():
            return {"PROJECT": given["PROJECT"][0]}
        output = given["OUTPUT"][0]
        style_when_loaded(output, context)
        if loads:
            self.folder_to_load = output
        products = {name: Path(output, path) for name, (_, path) in self.tool.products.items()}
        made = {name: str(path) for name, path in products.items() if _exists(path)}
        if "PROJECT" in made:
            core.QgsSettings().setValue(_LATEST["PROJECT"], made["PROJECT"])
        elif self.tool.command == "run":
            core.QgsSettings().setValue(_LATEST["RUN"], output)
        return {"OUTPUT": output, **made}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        if self.folder_to_load and context.project() is not None:
            LOADER.wanted.emit(context.project(), self.folder_to_load)
        return {}

    def _command(self, call: Call) -> tuple[list[str], dict[str, list[str]]]:
        """The words after ``fjordlice``, and those that each field gave."""
        given = {
            field.name: KINDS[field.kind].words(field, call)
            for field in self.tool.fields
            if call.has(field) or self.parameterDefinition(field.name).defaultValue() is not None
        }
        flags, arguments = [], []
        for flag, neighbours in groupby(self.tool.fields, lambda field: field.flag):
            fields = list(neighbours)
            words = [word for field in fields for word in given.get(field.name, [])]
            if not flag:
                arguments += words
            elif fields[0].kind == "switch":
                flags += [flag] if call.get("Boolean", fields[0].name) else []
            elif fields[0].kind == "list":
                flags += [part for word in words for part in (flag, word)]
            elif words:
                _check_whole(fields, given)
                flags += [flag, *words]
        # For a single file, QGIS has already asked whether to replace it.
        if "OUTPUT" in given and not self.parameterDefinition("OVERWRITE"):
            flags.append("--overwrite")
        return [self.tool.command, *arguments, *flags], given


def _exists(product: Path) -> bool:
    """A run without areas or routes has no such layer."""
    file, _, layer = str(product).partition("|layername=")
    if not (layer and Path(file).exists()):
        return product.exists()
    found = core.QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(file)
    return any(sublayer.name() == layer for sublayer in found)


def _check_whole(fields: list[Field], given: dict[str, list[str]]) -> None:
    if not all(field.name in given for field in fields):
        labels = "; ".join(tr(field.label) for field in fields)
        raise QgsProcessingException(tr("Give all of these, or none: {labels}", labels=labels))


def _account(key: str) -> dict[str, str]:
    stored = core.QgsAuthMethodConfig()
    core.QgsApplication.authManager().loadAuthenticationConfig(key, stored, True)
    if not (stored.config("username") and stored.config("password")):
        raise QgsProcessingException(tr("The account has no user name and password. Edit it."))
    return {
        "BARENTSWATCH_CLIENT_ID": stored.config("username"),
        "BARENTSWATCH_CLIENT_SECRET": stored.config("password"),
    }


class SetUp(core.QgsProcessingAlgorithm):
    """Tests the program, after installing it if there is none that will do."""

    def createInstance(self) -> SetUp:
        return SetUp()

    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return tr("Set up fjordlice")

    def shortHelpString(self) -> str:
        return tr(
            "The tools call the fjordlice program, which has a Python environment of its own. This "
            "looks for the program and tests it. If there is none, it installs one in your QGIS "
            "profile. That downloads libraries from the Python Package Index, takes about 1.2 GB, "
            "and changes nothing in QGIS itself."
        )

    def initAlgorithm(self, config: Values | None = None) -> None:
        install = tr("Install it if it is missing or old")
        self.addParameter(core.QgsProcessingParameterBoolean("INSTALL", install, True))
        named = tr("Or use this fjordlice program")
        self.addParameter(core.QgsProcessingParameterFile("PROGRAM", named, optional=True))
        self.addOutput(core.QgsProcessingOutputString("PROGRAM", tr("Program")))
        self.addOutput(core.QgsProcessingOutputString("VERSION", tr("Version")))

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        named = self.parameterAsFile(values, "PROGRAM", context)
        program.version_of.cache_clear()
        try:
            found = program.tested(named or program.find())
        except QgsProcessingException:
            is_chosen = named or os.environ.get(program.VARIABLE)
            if is_chosen or not self.parameterAsBoolean(values, "INSTALL", context):
                raise
            found = program.tested(program.install(feedback))
        feedback.setProgressText(tr("Testing the program"))
        program.try_out(found, feedback)
        program.remember(found)
        version = program.version_of(found)
        feedback.pushInfo(tr("fjordlice {version} is ready: {path}", version=version, path=found))
        return {"PROGRAM": found, "VERSION": version}

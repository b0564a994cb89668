"""Draw one figure."""

from cdident.io.netcdf import read_dataset
from cdident.plots.render import render_figure
from cdident.plots.spec import FigureFile
from cdident.provenance.call import Call


def run(call: Call) -> None:
    name, language = call.settings["name"], call.settings["language"]
    spec = FigureFile.model_validate({name: call.settings["figure"]}).root[name]
    render_figure(name, spec, [read_dataset(path) for path in call.inputs], language, call.outputs)

from flowbox import Box
from flowbox.plugins.registry import Registry, installed


def test_a_plugin_keeps_a_name_that_flowbox_took_later_but_cannot_take_a_released_one():
    class Crop(Box):
        pass

    class Spectrum(Box):
        pass

    registry = Registry(dict(installed().boxes))
    for box in (Crop, Spectrum):
        registry.add(box, "Plugins")
    assert registry.box("crop") is Crop and registry.box("spectrum") is not Spectrum
    assert "takes the place" in registry.problems[0] and "is left out" in registry.problems[1]

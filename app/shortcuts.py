"""Make Bokeh skip work whose result this page never uses, above all on properties that were never set.

It works out every default of every model each time that it walks, writes or builds a document, which was three quarters
of the cost of a new visitor. Bokeh's minor version is pinned for this.
"""

from collections import ChainMap
from contextlib import suppress
from operator import attrgetter
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.singletons import Intrinsic, Undefined
from bokeh.core.property.wrappers import PropertyValueContainer, PropertyValueDict, PropertyValueList
from bokeh.core.serialization import Deserializer, UnknownReferenceError
from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent
from bokeh.model import Model, util
from bokeh.settings import settings
from panel.io import server

_instance_default = PropertyDescriptor.instance_default
_has_unstable_default = PropertyDescriptor.has_unstable_default
_properties_with_values = HasProps.properties_with_values
_set_and_tell = PropertyDescriptor.__set__
_visit_references = util.visit_immediate_value_references
_unstable: dict[tuple[type, str], bool] = {}
_eager: dict[type, list[Any]] = {}
_defaults: dict[tuple[type, str], Any] = {}


def install() -> None:
    settings.perform_document_validation.set_value(False)
    # A setting with no value of its own is looked up in the environment and three files each time.
    settings.simple_ids.set_value(True)
    settings.pretty.set_value(False)
    for owner, name, shortcut in (
        (Model, "id", property(attrgetter("_id"))),
        (Document, "apply_json_patch", _apply_patch),
        (HasProps, "__init__", _initialise),
        # Our page names its own scripts, and has no Panel models whose styles need an address.
        (server, "bundle_resources", lambda roots, resources: ("", "")),
        (server, "patch_model_css", lambda root, dist_url: None),
        (PropertyDescriptor, "has_unstable_default", _is_unstable),
        (PropertyDescriptor, "instance_default", _default),
        (PropertyDescriptor, "__set__", _set),
        (HasProps, "themed_values", lambda model: model.__dict__.get("__themed_values__")),
        (HasProps, "properties_with_values", _set_properties),
        (util, "visit_immediate_value_references", _visit_set_references),
    ):
        setattr(owner, name, shortcut)


def _apply_patch(document: Any, patch: Any, *, setter: Any = None) -> None:
    """Look up the models that a patch names, and not all the others."""
    deserializer = Deserializer(setter=setter)
    deserializer._references = ChainMap({}, document.models._models)
    # A model may have left the page while the patch was on its way.
    with suppress(UnknownReferenceError):
        for event in deserializer.deserialize(patch)["events"]:
            DocumentPatchedEvent.handle_event(document, event, setter)
        document.models.flush_synced(lambda model: not deserializer.has_ref(model))


def _initialise(model: Any, **properties: Any) -> None:
    """An empty list or table is made when it is first read."""
    vars(model).update(_property_values={}, _unstable_default_values={}, _unstable_themed_values={})
    super(HasProps, model).__init__()
    for name, value in properties.items():
        if value is not Undefined and value is not Intrinsic:
            setattr(model, name, value)
    if type(model) not in _eager:
        unstable = [d for d in map(model.lookup, model.properties(_with_props=True)) if d.has_unstable_default(model)]
        _eager[type(model)] = [d for d in unstable if not _is_empty(d.instance_default(model))]
    for descriptor in _eager[type(model)]:
        if descriptor.name not in properties:
            descriptor._get(model)
    model._initialized = True


def _is_empty(value: object) -> bool:
    return isinstance(value, PropertyValueContainer) and not value


def _is_unstable(descriptor: Any, model: Any) -> bool:
    if (key := (type(model), descriptor.name)) not in _unstable:
        _unstable[key] = _has_unstable_default(descriptor, model)
    return _unstable[key]


def _default(descriptor: Any, model: Any) -> Any:
    if model.themed_values():
        return _instance_default(descriptor, model)
    if (key := (type(model), descriptor.name)) not in _defaults:
        _defaults[key] = _instance_default(descriptor, model)
    default = _defaults[key]
    if type(default) in (PropertyValueList, PropertyValueDict) and not default:
        return type(default)()
    return _instance_default(descriptor, model) if _is_unstable(descriptor, model) else default


def _set(descriptor: Any, model: Any, value: Any, *, setter: Any = None) -> None:
    """While a model is being built, no one is listening for its old value."""
    if model._initialized:
        _set_and_tell(descriptor, model, value, setter=setter)
    else:
        descriptor._set_value(model, descriptor.property.prepare_value(model, descriptor.name, value))


def _given(model: Any) -> list[str]:
    """A default list or table is empty, and only a default that is itself a model counts."""
    made = (
        name for name, value in model._unstable_default_values.items() if not isinstance(value, PropertyValueContainer)
    )
    return [*model._property_values, *made]


def _set_properties(model: Any, *, include_defaults: bool = True, include_undefined: bool = False) -> Any:
    if include_defaults or include_undefined or model.themed_values():
        return _properties_with_values(model, include_defaults=include_defaults, include_undefined=include_undefined)
    descriptors = map(model.lookup, _given(model))
    return {descriptor.name: descriptor.get_value(model) for descriptor in descriptors if descriptor.serialized}


def _visit_set_references(value: Any, visitor: Any) -> None:
    if not isinstance(value, HasProps) or value.themed_values():
        _visit_references(value, visitor)
        return
    holding = value.properties_with_refs()
    for name, child in (*value._property_values.items(), *value._unstable_default_values.items()):
        if name in holding and child:
            util.visit_value_and_its_immediate_references(child, visitor)

"""Make Bokeh skip the properties that were never set.

It works out every default of every model each time that it walks, writes or builds a document, which was three quarters
of the cost of a new visitor. Bokeh's minor version is pinned for this.
"""

from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueContainer, PropertyValueDict, PropertyValueList
from bokeh.model import util
from bokeh.settings import settings

_instance_default = PropertyDescriptor.instance_default
_has_unstable_default = PropertyDescriptor.has_unstable_default
_properties_with_values = HasProps.properties_with_values
_set_and_tell = PropertyDescriptor.__set__
_visit_references = util.visit_immediate_value_references
_unstable: dict[tuple[type, str], bool] = {}
_defaults: dict[tuple[type, str], Any] = {}


def install() -> None:
    settings.perform_document_validation.set_value(False)
    for owner, name, shortcut in (
        (PropertyDescriptor, "has_unstable_default", _is_unstable),
        (PropertyDescriptor, "instance_default", _default),
        (PropertyDescriptor, "__set__", _set),
        (HasProps, "themed_values", lambda model: model.__dict__.get("__themed_values__")),
        (HasProps, "properties_with_values", _set_properties),
        (util, "visit_immediate_value_references", _visit_set_references),
    ):
        setattr(owner, name, shortcut)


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

//! Labels, and MEF's `<attribute>` elements, called annotations here to tell them from XML's.
//!
//! Most annotations are only for people. Those that mean something to us are taken.

use crate::formats::mef::xml::Xml;
use crate::formats::mef::{
    CAUSE, CORRELATION, MEMBER_NAMES, OWN_FORMAT, TRUE_NAME, WHOLE_MODEL, digest,
};
use crate::formats::{text, yaml};
use crate::model::{About, Fault};

/// The annotations that only we write.
const OURS: [&str; 6] = [
    OWN_FORMAT,
    TRUE_NAME,
    MEMBER_NAMES,
    WHOLE_MODEL,
    CAUSE,
    CORRELATION,
];

/// The annotations of an element.
pub fn of(node: Xml<'_>) -> impl Iterator<Item = Xml<'_>> {
    node.children_named("attributes").flat_map(Xml::children)
}

pub fn find<'t>(node: Xml<'t>, name: &str) -> Option<Xml<'t>> {
    of(node).find(|annotation| annotation.attribute("name") == Some(name))
}

/// Takes an annotation that has been found, and returns its value.
pub fn take_value(annotation: Xml<'_>) -> Result<&str, Fault> {
    annotation.take();
    annotation.take_attribute("name");
    annotation.take_attribute("type");
    annotation.require("value")
}

/// Takes the value of an element's annotation, if it has one of this name.
pub fn take<'t>(node: Xml<'t>, name: &str) -> Result<Option<&'t str>, Fault> {
    find(node, name).map(take_value).transpose()
}

/// Takes an annotation whose value is in our own format.
pub fn take_yaml(annotation: Xml) -> Result<yaml::Node, Fault> {
    yaml::Node::parse(take_value(annotation)?, &|_, _| annotation.place())
}

pub fn is_ours(name: &str) -> bool {
    OURS.contains(&name)
}

/// The label of an element, and its annotations. Those that are used must have been taken first.
pub fn about(node: Xml) -> About {
    let label = node.children_named("label").next().map_or("", Xml::text);
    let words: Vec<&str> = label.split_whitespace().collect();
    let mut about = About::labelled(&words.join(" "));

    for annotation in of(node).filter(|annotation| !annotation.is_taken()) {
        if let Some(name) = annotation.attribute("name")
            && let Some(value) = annotation.attribute("value")
            && !is_ours(name)
        {
            about.attributes.push((name.into(), value.into()));
        }
    }
    about
}

/// Takes the definition in our own format that an element carries, and the body that stands in for
/// it. It fails if the numbers of that body have been edited since.
pub fn take_definition(node: Xml) -> Result<Option<yaml::Node>, Fault> {
    let Some(annotation) = find(node, OWN_FORMAT) else {
        return Ok(None);
    };

    let written = annotation.attribute("type").unwrap_or_default();
    let present = node
        .descendants()
        .filter(|part| part.tag() == "float")
        .filter_map(|part| part.attribute("value"));
    let written = written.split_whitespace().map(text::number);
    if !present.map(text::number).eq(written) {
        let message = format!(
            "its value was edited, but its attribute `{OWN_FORMAT}` still holds the earlier \
             definition"
        );
        let hint = "remove that attribute to use the new value, or edit the attribute instead";
        return Err(node.fault(message).hint(hint));
    }

    node.body().for_each(Xml::take_whole);
    take_yaml(annotation).map(Some)
}

/// Takes the settings in our own format that a root carries. Each included file can add some.
pub fn take_settings(root: Xml) -> Result<Vec<yaml::Node>, Fault> {
    of(root)
        .filter(|annotation| annotation.attribute("name") == Some(OWN_FORMAT))
        .map(take_yaml)
        .collect()
}

/// Takes the model in our own format that a root carries. It fails if the rest has been edited.
pub fn take_whole_model(root: Xml) -> Result<Option<yaml::Node>, Fault> {
    let Some(annotation) = find(root, WHOLE_MODEL) else {
        return Ok(None);
    };

    let elements = root
        .descendants()
        .map(|node| (node.tag(), node.attributes().collect()));
    if annotation.attribute("type") != Some(&digest(elements)) {
        let message = format!(
            "the file was edited, but its attribute `{WHOLE_MODEL}` still holds the earlier model"
        );
        let hint = "remove that attribute to read the file as other tools do, or edit the model \
                    that it was written from";
        return Err(annotation.fault(message).hint(hint));
    }
    take_yaml(annotation).map(Some)
}

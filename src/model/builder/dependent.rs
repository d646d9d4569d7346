//! An event that depends on an earlier one, as a gate over independent events.
//!
//! It occurs on its own, or else because the earlier one has occurred and brought it about. That
//! gives it its own probability without the earlier one, and THERP's with it. Unlike a choice
//! between two events, it needs no negation.

use super::Builder;
use crate::model::dependent::{BROUGHT_ABOUT, OWN};
use crate::model::{
    About, BasicEvent, Connective, Dependence, Element, ElementId, Expr, Formula, Place,
};

/// An event that follows another event or a gate.
pub struct DependentEvent {
    /// What it is if the earlier one has not occurred.
    pub own: BasicEvent,
    pub earlier: ElementId,
    pub dependence: Dependence,
}

impl Builder {
    pub fn define_dependent(
        &mut self,
        name: &str,
        place: Place,
        about: About,
        event: DependentEvent,
    ) {
        let label = format!(
            "{} brings {name} about",
            self.model.elements.name(event.earlier)
        );
        let mut define = |ending: &str, about: About, element: Element| {
            let name = format!("{name}{ending}");
            Formula::Element(self.define_element(&name, place, about, element))
        };

        let own = define(OWN, about.clone(), Element::Basic(event.own));
        let coupling = match event.dependence {
            Dependence::Zero => Formula::Constant(false),
            // Even a certain coupling is an event, so that a cut set shows whose failure it is.
            level => {
                let element = Element::basic(Expr::Number(level.coupling()));
                define(BROUGHT_ABOUT, About::labelled(&label), element)
            }
        };

        // If the earlier event is ignored and drops out, what is left of this is false.
        let occurred = vec![Formula::Element(event.earlier), Formula::Constant(false)];
        let occurred = Formula::Apply(Connective::Or, occurred);
        let brought_about = Formula::Apply(Connective::And, vec![occurred, coupling]);
        let gate = Element::gate(Formula::Apply(Connective::Or, vec![own, brought_about]));
        self.define_element(name, place, about, gate);
    }
}

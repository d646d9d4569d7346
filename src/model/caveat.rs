//! Caveats: what is known to be wrong with any result that rests on a definition.
//!
//! They are kept in an attribute, so that they last through every format that has attributes.

use super::About;

const KEY: &str = "caveat";
/// Between several of them.
const SEPARATOR: &str = "; ";

impl About {
    pub fn caveats(&self) -> impl Iterator<Item = &str> {
        let own = self.attributes.iter().filter(|(key, _)| key == KEY);
        own.flat_map(|(_, text)| text.split(SEPARATOR))
    }

    pub fn add_caveat(&mut self, caveat: &str) {
        if self.caveats().any(|own| own == caveat) {
            return;
        }
        match self.attributes.iter_mut().find(|(key, _)| key == KEY) {
            Some((_, text)) => text.extend([SEPARATOR, caveat]),
            None => self.attributes.push((KEY.into(), caveat.into())),
        }
    }
}

//! From bytes to characters and back, in a time that does not grow with the length of a line.
//!
//! A generated model can be one line of many megabytes, with thousands of faults along it.

/// The most bytes that are counted for one question.
const BLOCK: usize = 512;

/// For each block of a text, how many characters start before it.
#[derive(Debug)]
pub struct Characters(Vec<usize>);

fn starts_character(byte: u8) -> bool {
    byte & 0b1100_0000 != 0b1000_0000
}

fn count(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| starts_character(**byte)).count()
}

impl Characters {
    pub fn of(text: &str) -> Self {
        let mut counts = vec![0];
        let mut total = 0;
        for block in text.as_bytes().chunks_exact(BLOCK) {
            total += count(block);
            counts.push(total);
        }
        Self(counts)
    }

    /// How many characters start before a byte offset, which must not be past the end.
    pub fn before(&self, text: &str, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.0[block] + count(&text.as_bytes()[block * BLOCK..offset])
    }

    /// The byte offset of the character with this index, or else the length of the text.
    pub fn offset(&self, text: &str, index: usize) -> usize {
        let block = self.0.partition_point(|before| *before <= index) - 1;
        (block * BLOCK..text.len())
            .filter(|offset| text.is_char_boundary(*offset))
            .nth(index - self.0[block])
            .unwrap_or(text.len())
    }
}

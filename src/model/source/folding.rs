//! From an offset in a YAML value to the offset in its file.
//!
//! The parser of a formula sees the value without its quotes, and with its lines joined. So its
//! offsets fall short by the quote, and by the indentation of every line after the first.

/// A longer value is not followed, so that thousands of faults in it stay quick to show.
const MOST_LINES: usize = 2000;

/// Where the byte at `inside` of the value that is written from `start` stands in the text.
///
/// Each escape before it makes the result a little early.
pub fn unfolded(text: &str, start: usize, inside: usize) -> Option<usize> {
    let written = &text[start..];
    let mut block_indentation = None;
    let mut rest = if written.starts_with(['>', '|']) {
        let (_header, lines) = written.split_once('\n')?;
        block_indentation = Some(spaces_before(lines.trim_start_matches(['\r', '\n'])));
        lines.trim_start()
    } else {
        written
            .strip_prefix(['"', '\''])
            .unwrap_or(written)
            .trim_start()
    };

    let mut left = inside;
    for _ in 0..MOST_LINES {
        let Some((line, later)) = line_within(rest, left) else {
            return Some(text.len() - rest.len() + left.min(rest.len()));
        };

        // A block keeps the spaces that end a line, and those beyond its own indentation.
        let (kept, next) = match block_indentation {
            Some(indentation) => (
                line.trim_end_matches('\r'),
                &later[spaces_before(later).min(indentation)..],
            ),
            None => (line.trim_end(), later.trim_start()),
        };
        if left <= kept.len() {
            return Some(text.len() - rest.len() + left);
        }
        left -= kept.len() + 1;
        rest = next;
    }
    None
}

fn spaces_before(text: &str) -> usize {
    text.len() - text.trim_start_matches(' ').len()
}

/// The first line and the text after it, if only white space is left of it after so many bytes.
fn line_within(text: &str, bytes: usize) -> Option<(&str, &str)> {
    let after = &text[text.floor_char_boundary(bytes)..];
    let reach = text.len() - after.trim_start().len();
    let end = text[..reach].find('\n')?;
    Some((&text[..end], &text[end + 1..]))
}

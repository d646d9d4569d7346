//! Finding a value of several lines as it stands in its file.

/// The start of `written` that is `value`, line for line, but for the white space around each line.
///
/// There is none if YAML has joined lines or replaced escapes. `written` starts at the value's node.
pub fn verbatim<'w>(written: &'w str, value: &str) -> Option<&'w str> {
    let after_quote = written.strip_prefix(['"', '\'']);
    let after_header = written.split_once('\n').map(|(_, lines)| lines);
    let after_header = after_header.filter(|_| written.starts_with(['|', '>']));

    let starts = [Some(written), after_quote, after_header];
    let mut starts = starts.into_iter().flatten();
    starts.find_map(|start| same_lines(start.trim_start(), value))
}

fn same_lines<'w>(written: &'w str, value: &str) -> Option<&'w str> {
    let is_blank = |character: char| character != '\n' && character.is_whitespace();

    let mut rest = written;
    for (position, line) in value.lines().enumerate() {
        if position > 0 {
            rest = rest.trim_start_matches(is_blank).strip_prefix('\n')?;
        }
        rest = rest.trim_start_matches(is_blank);
        rest = rest.strip_prefix(line.trim())?;
    }
    Some(&written[..written.len() - rest.len()])
}

#[cfg(test)]
mod tests {
    use super::verbatim;

    #[test]
    fn a_block_is_found_with_its_indentation_but_joined_lines_are_not() {
        let block = "| a\r\n\r\n    b \r\nnext: c";
        assert_eq!(verbatim(block, "| a\n\n  b"), Some("| a\r\n\r\n    b"));
        assert_eq!(verbatim("|-\n  a\n  b\n", "a\nb"), Some("a\n  b"));
        assert_eq!(verbatim("'a b', c", "a b"), Some("a b"));
        assert_eq!(verbatim("a\n  b", "a b"), None);
    }
}

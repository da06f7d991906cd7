//! Lines and tables of text.

/// Each with its end, and no spaces before that.
pub fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| line.trim_end().to_owned() + "\n").collect()
}

/// A table whose first column is aligned left and the others right. A row with fewer cells than
/// the heading does not count towards the columns' widths.
pub fn table(rows: &[Vec<String>]) -> String {
    let full_rows = || rows.iter().filter(|row| row.len() == rows[0].len());
    let width =
        |column: usize| full_rows().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| match column {
        0 => format!("{text:<0$}", width(0)),
        _ => format!("  {text:>0$}", width(column)),
    };
    lines(rows.iter().map(|row| row.iter().enumerate().map(cell).collect()))
}

/// A number with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

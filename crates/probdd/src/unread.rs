//! When unread variables are left out: only where that can hide no fault of the model.

use probdd_lang::{Compiled, Expr, ExprKind, Property, Reduced, remove_unread};

const MOST_NAMED: usize = 12;

/// The model without its unread variables, and a sentence that says so. The variables named in
/// `kept` stay, and so do those with an update that might be at fault.
pub(crate) fn reduce(full: &Compiled, kept: &[String]) -> Option<(Compiled, String)> {
    let mut reduced = keeping(full, kept)?;
    if !reduced.unchecked.is_empty() {
        reduced = keeping(full, &[kept, &reduced.unchecked].concat())?;
    }
    let Reduced { compiled, removed, .. } = reduced;
    let mut names = removed[..removed.len().min(MOST_NAMED)].join(", ");
    if removed.len() > MOST_NAMED {
        names += &format!(" and {} more", removed.len() - MOST_NAMED);
    }
    let sentence = format!(
        "unread variables: {names} left out; updates go unchecked, but evidently stay in range"
    );
    Some((compiled, sentence))
}

/// Keeps variables by adding, for a moment, a property that reads each.
fn keeping(full: &Compiled, names: &[String]) -> Option<Reduced> {
    let variables = full.model.variables.iter().enumerate();
    let readers = variables.filter(|(_, variable)| names.contains(&variable.name)).map(
        |(index, variable)| {
            let formula = Expr::new(ExprKind::Var(index), variable.ty, variable.span).into();
            Property { name: None, text: String::new(), formula }
        },
    );
    let properties: Vec<_> = full.properties.iter().cloned().chain(readers).collect();
    let mut reduced = remove_unread(&full.model, &properties)?;
    reduced.compiled.properties.truncate(full.properties.len());
    Some(reduced)
}

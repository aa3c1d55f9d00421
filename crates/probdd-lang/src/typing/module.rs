//! Modules with their renamings resolved, and their variables and commands.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fold;
use super::scope::Scope;
use super::term::Wanted;
use crate::diagnostic::Checked;
use crate::limits::{MAX_STATE_BITS, MAX_VARIABLE_BITS};
use crate::syntax::{self, Contents, ModuleBody, Name};
use crate::{Assignment, Branch, Command, Type, Value, did_you_mean};

/// A written module, or a renamed copy of one.
#[derive(Clone)]
pub(super) struct Instance<'a> {
    pub name: Name<'a>,
    pub contents: &'a Contents<'a>,
    pub renaming: Option<FxHashMap<&'a str, Name<'a>>>,
}

impl<'a> Scope<'a> {
    /// A copy of a copy must come after it, which rules out cycles.
    pub fn instances(&mut self, modules: &'a [syntax::Module<'a>]) -> Checked<Vec<Instance<'a>>> {
        let mut indices = FxHashMap::default();
        for (index, syntax::Module { name, .. }) in modules.iter().enumerate() {
            if indices.insert(name.text, index).is_some() {
                let message = format!("`{}` is already the name of a module", name.text);
                return Err(name.span.problem(message));
            }
        }
        let mut instances: Vec<Instance> = Vec::new();
        for &syntax::Module { name, ref body } in modules {
            let (base, pairs) = match body {
                ModuleBody::Written(contents) => {
                    instances.push(Instance { name, contents, renaming: None });
                    continue;
                }
                ModuleBody::Renamed(base, pairs) => (base, pairs),
            };
            let Some(&index) = indices.get(base.text) else {
                let hint = did_you_mean(base.text, indices.keys().copied());
                return Err(base.span.problem(format!("unknown module `{}`{hint}", base.text)));
            };
            let (contents, earlier) = match (&modules[index].body, instances.get(index)) {
                (ModuleBody::Written(contents), _) => (contents, None),
                (_, Some(copy)) => (copy.contents, copy.renaming.as_ref()),
                _ => return Err(base.span.problem("a copy of a copy must be declared after it")),
            };
            let mut own = FxHashMap::default();
            for &(old, new) in pairs {
                if own.insert(old.text, new).is_some() {
                    return Err(old.span.problem(format!("`{}` is renamed twice", old.text)));
                }
            }
            let mut renaming = own.clone();
            for (&old, middle) in earlier.into_iter().flatten() {
                renaming.insert(old, *own.get(middle.text).unwrap_or(middle));
            }
            self.count_copies(renaming.len() + contents.commands.len(), name.span)?;
            instances.push(Instance { name, contents, renaming: Some(renaming) });
        }
        Ok(instances)
    }

    pub fn declare_variables(
        &mut self,
        variables: &'a [syntax::Variable<'a>],
        owner: Option<(usize, &Instance<'a>)>,
    ) -> Checked<()> {
        for variable in variables {
            let mut name = variable.name;
            if let Some((_, Instance { name: copy, renaming: Some(renaming), .. })) = owner {
                name = *renaming.get(name.text).ok_or_else(|| {
                    let (copy_name, old) = (copy.text, name.text);
                    copy.span.problem(format!("`{copy_name}` must rename the variable `{old}`"))
                })?;
            }
            let ty = if variable.range.is_some() { Type::Int } else { Type::Bool };
            self.declare_variable(name, ty, owner.map(|(module, _)| module))?;
        }
        Ok(())
    }

    /// Fills in the ranges of the variables after those of `state`, and adds their initial values
    /// to it. `bits` counts the bits of all variables.
    pub fn bound_variables(
        &mut self,
        variables: &'a [syntax::Variable<'a>],
        state: &mut Vec<i64>,
        bits: &mut u32,
    ) -> Checked<()> {
        for syntax::Variable { range, initial, .. } in variables {
            let index = state.len();
            let mut stored = |node, wanted, place: &str| -> Checked<i64> {
                Ok(self.constant(node, wanted, place)?.to_stored().expect("no real is wanted"))
            };
            let (wanted, low, high) = match range {
                Some((low, high)) => {
                    let place = "the end of a range";
                    (
                        Wanted::Int,
                        stored(low, Wanted::Int, place)?,
                        stored(high, Wanted::Int, place)?,
                    )
                }
                None => (Wanted::Bool, 0, 1),
            };
            let value = match initial {
                Some(node) => stored(node, wanted, "the initial value")?,
                None => low,
            };
            let variable = &mut self.model.variables[index];
            (variable.low, variable.high) = (low, high);
            *bits += variable.bits();
            let range = format!("the range [{low}..{high}] of `{}`", variable.name);
            let message = if low > high {
                format!("{range} is empty")
            } else if !(low..=high).contains(&value) {
                format!("the initial value {value} is outside {range}")
            } else if variable.bits() > MAX_VARIABLE_BITS {
                format!("{range} passes the limit of {MAX_VARIABLE_BITS} bits for one variable")
            } else if *bits > MAX_STATE_BITS {
                format!("with {range}, the variables pass the limit of {MAX_STATE_BITS} bits")
            } else {
                state.push(value);
                continue;
            };
            return Err(variable.span.problem(message));
        }
        Ok(())
    }

    pub fn command(&mut self, command: &syntax::Command<'a>, module: usize) -> Checked<Command> {
        let guard = self.plain(&command.guard, Wanted::Bool, "a guard")?;
        let mut branches = Vec::with_capacity(command.branches.len());
        for branch in &command.branches {
            let probability = match &branch.probability {
                Some(node) => self.plain(node, Wanted::Number, "a probability")?,
                None => fold::constant(Value::Int(1), command.span)?,
            };
            let mut written = FxHashSet::default();
            let mut assignments = Vec::with_capacity(branch.assignments.len());
            for &syntax::Assignment { variable: name, ref value, span } in &branch.assignments {
                let index = self.variable(name)?;
                self.check_write(index, module, command.action.is_some(), name)?;
                let variable = &self.model.variables[index];
                if !written.insert(index) {
                    return Err(span.problem(format!("this update sets `{}` twice", variable.name)));
                }
                let place = format!("the new value of `{}`", variable.name);
                let value = self.plain(value, Wanted::assignable_to(variable.ty), &place)?;
                assignments.push(Assignment { variable: index, value, span });
            }
            branches.push(Branch { probability, assignments });
        }
        Ok(Command { module, guard, branches, span: command.span })
    }

    fn check_write(&self, index: usize, module: usize, labelled: bool, at: Name) -> Checked<()> {
        let (name, modules) = (&self.model.variables[index].name, &self.model.modules);
        match self.model.variables[index].module {
            Some(owner) if owner != module => Err(at.span.problem(format!(
                "module `{}` cannot write `{name}`, which belongs to module `{}`",
                modules[module], modules[owner]
            ))),
            None if labelled => Err(at.span.problem(format!(
                "a command with an action cannot write the global variable `{name}`"
            ))),
            _ => Ok(()),
        }
    }
}

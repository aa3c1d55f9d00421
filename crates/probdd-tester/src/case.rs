//! A model and its properties, in pieces of text that can be dropped one by one.

use std::fmt;

use fastrand::Rng;

use crate::draw::Draw;
use crate::{counters, modules, properties};

/// One test: a model, properties, and the seed of the engines' options.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub(crate) seed: u64,
    pub(crate) is_dtmc: bool,
    pub(crate) globals: Vec<Variable>,
    pub(crate) modules: Vec<Module>,
    /// A condition on the initial states, in place of the variables' initial values.
    pub(crate) initial: Option<String>,
    /// The items of the one reward structure.
    pub(crate) rewards: Vec<String>,
    pub(crate) properties: Vec<Property>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    /// None for a Boolean.
    pub range: Option<(i64, i64)>,
    pub initial: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Module {
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub action: &'static str,
    /// Conjuncts.
    pub guard: Vec<String>,
    pub branches: Vec<Branch>,
    /// Leaves the weights undivided, which is mostly a fault.
    pub unscaled: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    /// The probability is this over the sum of the command's weights.
    pub weight: String,
    pub assignments: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub text: String,
    /// Another property with the same value.
    pub twin: Option<String>,
    /// The path formula, if the property is `Pmin=?` of it; its value then serves as a threshold.
    pub minimised_path: Option<String>,
}

impl Variable {
    pub fn integer(name: &str, low: i64, high: i64, initial: i64) -> Self {
        Self { name: name.into(), range: Some((low, high)), initial }
    }

    pub fn boolean(name: &str, initial: bool) -> Self {
        Self { name: name.into(), range: None, initial: initial.into() }
    }

    pub fn initial_text(&self) -> String {
        if self.range.is_some() {
            self.initial.to_string()
        } else {
            (self.initial != 0).to_string()
        }
    }

    fn declaration(&self, with_initial: bool) -> String {
        let kind = self.range.map_or("bool".into(), |(low, high)| format!("[{low}..{high}]"));
        let initial =
            if with_initial { format!(" init {}", self.initial_text()) } else { "".into() };
        format!("{} : {kind}{initial};", self.name)
    }
}

fn conjunction(parts: &[String]) -> String {
    if parts.is_empty() { "true".into() } else { parts.join(" & ") }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total = self.branches.iter().map(|b| &*b.weight).collect::<Vec<_>>().join("+");
        let branch = |Branch { weight, assignments }: &Branch| match self.branches.len() {
            _ if self.unscaled => format!("{weight} : {}", conjunction(assignments)),
            1 => conjunction(assignments),
            _ => format!("{weight}/({total}) : {}", conjunction(assignments)),
        };
        let branches: Vec<_> = self.branches.iter().map(branch).collect();
        write!(f, "[{}] {} -> {};", self.action, conjunction(&self.guard), branches.join(" + "))
    }
}

impl Case {
    /// The case of a seed.
    pub fn draw(seed: u64) -> Self {
        let mut draw = Draw::new(Rng::with_seed(seed));
        let mut case = Self { seed, is_dtmc: draw.one_in(3), ..Self::default() };
        let has_counters = draw.one_in(2);
        if has_counters {
            counters::fill(&mut case, &mut draw);
        } else {
            modules::fill(&mut case, &mut draw);
        }
        if draw.one_in(if has_counters { 20 } else { 5 }) {
            case.initial = Some(draw.initial_states());
        }
        let commands = case.modules.iter().flat_map(|module| &module.commands);
        let actions: Vec<_> = commands.map(|command| command.action).collect();
        case.rewards = (0..draw.rng.usize(1..4)).map(|_| draw.reward_item(&actions)).collect();
        let property = |index| properties::draw(&mut draw, case.is_dtmc, has_counters && index < 3);
        case.properties = (0..5).map(property).collect();
        case
    }

    /// The model in the PRISM language.
    pub fn model_text(&self) -> String {
        let declare = |variable: &Variable| variable.declaration(self.initial.is_none());
        let mut lines = vec![if self.is_dtmc { "dtmc" } else { "mdp" }.to_string()];
        lines.extend(self.globals.iter().map(|global| format!("global {}", declare(global))));
        for (index, module) in self.modules.iter().enumerate() {
            lines.push(format!("module m{index}"));
            lines
                .extend(module.variables.iter().map(|variable| format!("  {}", declare(variable))));
            lines.extend(module.commands.iter().map(|command| format!("  {command}")));
            lines.push("endmodule".into());
        }
        lines.extend(self.initial.iter().map(|condition| format!("init {condition} endinit")));
        lines.push(format!("rewards \"r\" {} endrewards", self.rewards.join(" ")));
        lines.join("\n")
    }
}

/// The model, with the properties as comments.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.model_text())?;
        let texts = self.properties.iter().flat_map(|p| [Some(&p.text), p.twin.as_ref()]);
        texts.flatten().try_for_each(|text| writeln!(f, "// {text}"))
    }
}

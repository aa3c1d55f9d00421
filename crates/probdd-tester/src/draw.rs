//! Random expressions over the variables of a model.

use fastrand::Rng;

use crate::case::Variable;

/// A source of random text, and the traits of the model that it is drawing.
pub(crate) struct Draw {
    pub rng: Rng,
    pub variables: Vec<Variable>,
    /// Conditions that are worth reaching; if there are none, any condition is.
    pub goals: Vec<String>,
    weights: &'static [&'static str],
    has_varying_weights: bool,
    is_careless: bool,
}

impl Draw {
    pub fn new(mut rng: Rng) -> Self {
        let weights: &[&str] = match rng.u8(..12) {
            0..3 => &["1"],
            3..8 => &["1", "2", "3", "7"],
            8 => &["1", "1", "0", "0.001"],
            9 | 10 => &["1", "3", "1e-20"],
            _ => &["1", "2", "1e-170"],
        };
        let (has_varying_weights, is_careless) = (rng.u8(..3) == 0, rng.u8(..10) == 0);
        let (variables, goals) = (Vec::new(), Vec::new());
        Self { rng, variables, goals, weights, has_varying_weights, is_careless }
    }

    pub fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    /// Whether to write something that is a fault if it is reached.
    pub fn slips(&mut self) -> bool {
        self.is_careless && self.one_in(8)
    }

    fn variable(&mut self) -> Variable {
        self.variables[self.rng.usize(..self.variables.len())].clone()
    }

    /// A variable as a number, and its range.
    fn counter(&mut self) -> (String, i64, i64) {
        match self.variable() {
            Variable { name, range: Some((low, high)), .. } => (name, low, high),
            Variable { name, .. } => (format!("({name}?1:0)"), 0, 1),
        }
    }

    /// An integer expression of any size.
    pub fn integer(&mut self) -> String {
        let ((x, low, high), (y, ..)) = (self.counter(), self.counter());
        match self.rng.u8(..10) {
            _ if self.slips() => format!("mod(3,{x})"),
            0 => format!("({x}+{y})"),
            1 => format!("({x}-{y})"),
            2 => format!("({x}*{y})"),
            3 => format!("mod({x},{})", self.rng.u8(2..4)),
            4 => format!("floor({x}/2)"),
            5 => format!("({} ? {x} : {})", self.atom(), self.rng.i64(low..=high)),
            6 => format!("{}({x},{y})", self.pick(&["min", "max"])),
            _ => x,
        }
    }

    /// A comparison of one variable with a constant.
    pub fn atom(&mut self) -> String {
        let variable = self.variable();
        self.test_of(&variable)
    }

    pub fn test_of(&mut self, Variable { name, range, .. }: &Variable) -> String {
        match *range {
            None => format!("({}{name})", self.pick(&["", "!"])),
            Some((low, high)) => {
                let relation = self.pick(&["=", "=", "!=", "<", "<=", ">", ">="]);
                format!("({name}{relation}{})", self.rng.i64(low..=high))
            }
        }
    }

    pub fn condition(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => format!("({}{}{})", self.integer(), self.pick(&["=", "<", ">="]), self.integer()),
            1 => {
                format!("({} {} {})", self.atom(), self.pick(&["&", "|", "=>", "<=>"]), self.atom())
            }
            _ => self.atom(),
        }
    }

    /// A condition for a property, whose evaluation is never a fault.
    pub fn goal(&mut self) -> String {
        self.is_careless = false;
        if self.goals.is_empty() || self.one_in(4) {
            self.condition()
        } else {
            self.pick(&self.goals.clone())
        }
    }

    /// A weight for a branch. The first of a command is never zero.
    pub fn weight(&mut self, is_first: bool) -> String {
        let (x, low, high) = self.counter();
        match self.rng.u8(..8) {
            _ if is_first => self.pick(&self.weights[..self.weights.len().min(2)]).into(),
            0 if self.has_varying_weights => format!("({x}-({low}))"),
            1 if self.has_varying_weights => format!("({}-{x})", high + 1),
            2 if self.has_varying_weights => {
                format!("({}?2:{})", self.atom(), self.pick(self.weights))
            }
            _ => self.pick(self.weights).into(),
        }
    }

    /// An assignment that keeps the variable in range, but for slips.
    pub fn assignment(&mut self, variable: &Variable) -> String {
        let name = &variable.name;
        let Some((low, high)) = variable.range else {
            let values = ["true".into(), "false".into(), format!("!{name}"), self.condition()];
            return format!("({name}'={})", self.pick(&values));
        };
        let value = match self.rng.u8(..8) {
            _ if self.slips() => format!("{name}{}1", self.pick(&["+", "-"])),
            0 | 1 => format!("min({name}+1,{high})"),
            2 => format!("max({name}-1,{low})"),
            3 => format!("max({low},min({high},{}))", self.integer()),
            4 => format!("mod({name}-({low})+1,{})+({low})", high - low + 1),
            _ => self.rng.i64(low..=high).to_string(),
        };
        format!("({name}'={value})")
    }

    /// A condition that the variables' own initial values meet, and maybe others.
    pub fn initial_states(&mut self) -> String {
        let free = self.variable().name;
        let fixed = self.variables.iter().filter(|variable| variable.name != free);
        let parts: Vec<_> = fixed.map(|v| format!("({}={})", v.name, v.initial_text())).collect();
        let start = if parts.is_empty() { "true".into() } else { parts.join(" & ") };
        if self.one_in(3) { format!("{start} | {}", self.atom()) } else { start }
    }

    pub fn reward_item(&mut self, actions: &[&str]) -> String {
        self.is_careless = false;
        let action = if self.one_in(2) { format!("[{}] ", self.pick(actions)) } else { "".into() };
        let guard = if self.one_in(3) { "true".into() } else { self.condition() };
        let (x, low, _) = self.counter();
        let amounts =
            ["1".into(), "2.5".into(), self.pick(self.weights).into(), format!("{x}-({low})")];
        format!("{action}{guard} : {};", self.pick(&amounts))
    }
}

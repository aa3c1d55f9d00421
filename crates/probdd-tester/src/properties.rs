//! Random properties of every kind, many with a twin that must have the same value.

use crate::case::Property;
use crate::draw::Draw;

/// A property; if `is_plain`, an unbounded probability or reward with no nesting.
pub(crate) fn draw(draw: &mut Draw, is_dtmc: bool, is_plain: bool) -> Property {
    let mut writer = Writer { draw, is_dtmc, nesting: if is_plain { 0 } else { 2 } };
    let (text, twin) = match writer.draw.rng.u8(..if is_plain { 4 } else { 14 }) {
        0 | 1 => return writer.probability(Writer::reachability),
        2 | 3 => (writer.reward(!is_plain), None),
        4 | 5 => return writer.probability(Writer::simple_path),
        6 | 7 => return writer.probability(|writer| writer.path(2)),
        8 | 9 => writer.identity(),
        10 => (writer.operator(), None),
        11 => (writer.filter(), None),
        12 => (writer.arithmetic(), None),
        _ => (writer.number(), None),
    };
    Property { text, twin, minimised_path: None }
}

struct Writer<'a> {
    draw: &'a mut Draw,
    is_dtmc: bool,
    /// How many more operators may be nested in state formulas.
    nesting: u8,
}

impl Writer<'_> {
    fn direction(&mut self) -> &'static str {
        if self.is_dtmc && self.draw.one_in(2) { "" } else { self.draw.pick(&["min", "max"]) }
    }

    fn state(&mut self) -> String {
        match self.draw.rng.u8(..12) {
            0 if self.nesting > 0 => {
                self.nesting -= 1;
                format!("({})", self.operator())
            }
            1 if self.nesting > 0 => self.draw.pick(&["\"deadlock\"", "\"init\""]).into(),
            _ => self.draw.goal(),
        }
    }

    /// A state formula that most states satisfy.
    fn safety(&mut self) -> String {
        format!("(!{})", self.state())
    }

    fn bound(&mut self) -> String {
        let steps =
            self.draw.rng.u8(1..4) * if self.nesting > 1 && self.draw.one_in(6) { 3 } else { 1 };
        match self.draw.rng.u8(..12) {
            0 => format!("[{},{steps}]", self.draw.rng.u8(..=steps)),
            1..6 => format!("{}{steps}", self.draw.pick(&["<=", "<=", "<", ">=", ">", "="])),
            _ => String::new(),
        }
    }

    fn reachability(&mut self) -> String {
        match self.draw.rng.u8(..5) {
            0 => format!("{} U {}", self.safety(), self.state()),
            1 => format!("G {}", self.safety()),
            _ => format!("F {}", self.state()),
        }
    }

    fn simple_path(&mut self) -> String {
        match self.draw.pick(&["X", "F", "F", "G", "U", "W", "R"]) {
            "X" => format!("X {}", self.state()),
            "F" => format!("F{} {}", self.bound(), self.state()),
            "G" => format!("G{} {}", self.bound(), self.safety()),
            "R" => format!("{} R{} {}", self.state(), self.bound(), self.safety()),
            until => format!("{} {until}{} {}", self.safety(), self.bound(), self.state()),
        }
    }

    fn path(&mut self, depth: u8) -> String {
        let mut operand = || match depth == 0 || self.draw.one_in(3) {
            true => self.state(),
            false => format!("({})", self.path(depth - 1)),
        };
        let (left, right) = (operand(), operand());
        match self.draw.pick(&["X", "F", "G", "F G", "G F", "F<=2", "!", "U", "W", "R", "&", "|"]) {
            binary @ ("U" | "W" | "R" | "&" | "|") => format!("{left} {binary} {right}"),
            unary => format!("{unary} {left}"),
        }
    }

    fn probability(&mut self, path: impl Fn(&mut Self) -> String) -> Property {
        let path = path(self);
        let [own, dual] = self.draw.pick(&[["min", "max"], ["max", "min"]]);
        Property {
            text: format!("P{own}=? [ {path} ]"),
            twin: Some(format!("1 - P{dual}=? [ !({path}) ]")),
            minimised_path: (own == "min").then_some(path),
        }
    }

    fn reward_path(&mut self, any_kind: bool) -> String {
        match self.draw.rng.u8(..if any_kind { 8 } else { 4 }) {
            0 => "C".into(),
            4 => format!("C<={}", self.draw.rng.u8(..9)),
            5 => format!("I={}", self.draw.rng.u8(..9)),
            6 if self.is_dtmc => "S".into(),
            7 => format!("F ({} & (F {}))", self.state(), self.state()),
            _ => format!("F {}", self.state()),
        }
    }

    fn reward(&mut self, any_kind: bool) -> String {
        match self.draw.one_in(5) {
            true => format!("T{}=? [ F {} ]", self.direction(), self.state()),
            false => format!("R{}=? [ {} ]", self.direction(), self.reward_path(any_kind)),
        }
    }

    fn number(&mut self) -> String {
        match self.draw.rng.u8(..4) {
            0 if self.is_dtmc => format!("S=? [ {} ]", self.state()),
            0 | 1 => self.reward(true),
            _ => format!("P{}=? [ {} ]", self.direction(), self.simple_path()),
        }
    }

    /// A Boolean operator.
    fn operator(&mut self) -> String {
        let relation = self.draw.pick(&["<", "<=", ">", ">="]);
        let threshold = self.draw.pick(&["0", "1", "0.5", "1/3", "0.9"]);
        match self.draw.rng.u8(..8) {
            0 => format!("{} [ {} ]", self.draw.pick(&["A", "E"]), self.reachability()),
            1 => format!("P[0.25,0.75] [ {} ]", self.simple_path()),
            2 => format!("R{relation}{} [ {} ]", self.draw.rng.u8(..5), self.reward_path(true)),
            3 if self.is_dtmc => format!("S{relation}{threshold} [ {} ]", self.state()),
            4 => format!("P{relation}{threshold} [ {} ]", self.path(1)),
            _ => format!("P{relation}{threshold} [ {} ]", self.simple_path()),
        }
    }

    fn filter(&mut self) -> String {
        let states = format!("{} | \"init\"", self.state());
        let numeric = ["min", "max", "sum", "avg", "first", "range", "print"];
        match self.draw.rng.u8(..5) {
            0 | 1 => {
                let op = self.draw.pick(&["count", "count", "forall", "exists"]);
                format!("filter({op}, {}, {states})", self.operator())
            }
            2 => {
                let op = self.draw.pick(&["argmin", "argmax"]);
                format!("filter(count, filter({op}, {}, {states}))", self.number())
            }
            _ => format!("filter({}, {}, {states})", self.draw.pick(&numeric), self.number()),
        }
    }

    fn arithmetic(&mut self) -> String {
        let [left, right] =
            [(); 2].map(|()| format!("P{}=? [ {} ]", self.direction(), self.simple_path()));
        match self.draw.pick(&["+", "-", "*", "/", "max"]) {
            "max" => format!("max({left}, {right})"),
            "/" => format!("{left} / (1 + {right})"),
            op => format!("{left} {op} {right}"),
        }
    }

    /// Two ways to say one thing, of which the second mostly needs an automaton.
    fn identity(&mut self) -> (String, Option<String>) {
        let (a, b, direction) = (self.safety(), self.state(), self.direction());
        let (kind, first, second) = match self.draw.rng.u8(..7) {
            0 => ("P", format!("{a} U {b}"), format!("{b} | ({a} & (X ({a} U {b})))")),
            1 => ("P", format!("F<=2 {b}"), format!("{b} | (X {b}) | (X (X {b}))")),
            2 => ("P", format!("{a} W {b}"), format!("({a} U {b}) | (G {a})")),
            3 => ("P", format!("G>=2 {a}"), format!("X (X (G {a}))")),
            4 => ("P", format!("{a} U[1,2] {b}"), format!("{a} & (X ({b} | ({a} & (X {b}))))")),
            5 => ("P", format!("F {b}"), format!("F (F {b})")),
            _ => ("R", format!("F {b}"), format!("{b} | ((!{b}) U {b})")),
        };
        let [first, second] = [first, second].map(|path| format!("{kind}{direction}=? [ {path} ]"));
        (first, Some(second))
    }
}

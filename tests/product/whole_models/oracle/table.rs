//! Truth tables: a Boolean function as one bit for each state.
//!
//! Bit `i` of a state's number says whether variable `i` is true in it.

const WORD: usize = u64::BITS as usize;

#[derive(Clone)]
pub struct Table {
    words: Vec<u64>,
    states: usize,
}

impl Table {
    pub fn constant(variables: usize, value: bool) -> Self {
        let states: usize = 1 << variables;
        Self {
            words: vec![if value { u64::MAX } else { 0 }; states.div_ceil(WORD)],
            states,
        }
    }

    /// The table of each variable alone.
    pub fn of_variables(variables: usize) -> Vec<Self> {
        let mut tables = vec![Self::constant(variables, false); variables];
        for (variable, table) in tables.iter_mut().enumerate() {
            for state in 0..table.states {
                table.words[state / WORD] |= ((state >> variable & 1) as u64) << (state % WORD);
            }
        }
        tables
    }

    pub fn holds(&self, state: usize) -> bool {
        self.words[state / WORD] >> (state % WORD) & 1 == 1
    }

    pub fn not(&self) -> Self {
        self.combine(self, |word, _| !word)
    }

    pub fn and(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left & right)
    }

    pub fn or(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left | right)
    }

    pub fn xor(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left ^ right)
    }

    fn combine(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let words = self
            .words
            .iter()
            .zip(&other.words)
            .map(|(left, right)| operation(*left, *right));
        Self {
            words: words.collect(),
            states: self.states,
        }
    }

    /// The true states of which no subset is true.
    pub fn minimal_states(&self) -> Vec<usize> {
        // A subset has a lower number, so it is met first.
        let mut minimal: Vec<usize> = Vec::new();
        for state in 0..self.states {
            if self.holds(state) && minimal.iter().all(|subset| subset & state != *subset) {
                minimal.push(state);
            }
        }
        minimal
    }

    /// The probability of the function, given that of each state.
    pub fn probability(&self, state_probabilities: &[f64]) -> f64 {
        let mut when_true = 0.0;
        let mut in_all = 0.0;
        for (state, probability) in state_probabilities.iter().enumerate() {
            in_all += probability;
            if self.holds(state) {
                when_true += probability;
            }
        }
        // The division makes a certain function exactly 1, whatever the rounding.
        when_true / in_all
    }
}

/// The probability of each state of independent variables.
pub fn state_probabilities(variables: &[f64]) -> Vec<f64> {
    let mut states = vec![1.0];
    for probability in variables {
        let when_true: Vec<f64> = states.iter().map(|state| state * probability).collect();
        for state in &mut states {
            *state *= 1.0 - probability;
        }
        states.extend(when_true);
    }
    states
}

//! From flags to the options of the library.

use super::Result;
use super::flags::{self, EngineFlag, Files, ImportanceFlag, KernelFlag, MethodFlag, SchemeFlag};
use crate::Method;
use crate::study::{
    self, AnalyzeOptions, AssessOptions, CompareOptions, Depth, Engine, Group, KernelChoice,
    Limits, Model, Solving,
};
use crate::study::{
    IllegalSamples, SamplingOptions, Scheme, Scope, SetOptions, Success, TimelineOptions, Times,
    UncertaintyOptions, VerifyOptions,
};
use std::path::Path;

impl Files {
    /// Reads some of the files as one model.
    pub fn load(&self, paths: &[impl AsRef<Path>]) -> Result<Model> {
        match &self.encoding {
            Some(encoding) => Model::load_with_encoding(paths, encoding),
            None => Model::load(paths),
        }
    }

    /// Under `--strict`, turns warnings into errors.
    pub fn admit(&self, warnings: &[crate::Diagnostic]) -> Result<()> {
        if self.strict {
            study::deny_warnings(warnings)
        } else {
            Ok(())
        }
    }
}

impl ImportanceFlag {
    fn depth(&self) -> Option<Depth> {
        self.importance.map(|depth| match depth {
            flags::Depth::Basic => Depth::Basic,
            flags::Depth::All => Depth::All,
        })
    }
}

impl flags::Trials {
    fn is_given(&self) -> bool {
        self.trials.is_some()
            || self.seed.is_some()
            || self.sampling.is_some()
            || self.illegal_samples.is_some()
            || !self.percentiles.is_empty()
    }
}

impl From<&flags::Scope> for Scope {
    fn from(flags: &flags::Scope) -> Self {
        let mut options = Self::default();
        options.tops.clone_from(&flags.top);
        options.all_gates = flags.all_gates;
        options.mission_time = if flags.steady_state {
            Some(f64::INFINITY)
        } else {
            flags.mission_time
        };
        options.acceleration = flags.acceleration;
        options.change_sets.clone_from(&flags.change_set);
        options.set.clone_from(&flags.set);
        options.alignment.clone_from(&flags.alignment);
        options.no_rules = flags.no_rules;
        options.model_types.clone_from(&flags.model_type);
        options
    }
}

impl From<&flags::Solving> for Solving {
    fn from(flags: &flags::Solving) -> Self {
        let mut options = Self::default();
        options.method = match flags.method {
            MethodFlag::Auto => Method::Auto,
            MethodFlag::Exact => Method::Exact,
            MethodFlag::Bounds => Method::Bounds,
        };
        options.engine = match flags.engine {
            EngineFlag::Auto => None,
            EngineFlag::Diagram => Some(Engine::Diagram),
            EngineFlag::Elimination => Some(Engine::Elimination),
            EngineFlag::Enclosure => Some(Engine::Enclosure),
        };
        options.precision = flags.precision;
        options.order = flags.order.0;
        options.kernel = match flags.kernel {
            KernelFlag::Native => KernelChoice::Native,
            KernelFlag::Biodivine => KernelChoice::Biodivine,
        };
        options.statistics = flags.stats;
        options
    }
}

impl From<&flags::Solving> for Limits {
    fn from(flags: &flags::Solving) -> Self {
        let mut options = Self::default();
        options.max_nodes = flags.max_nodes;
        options.memory_limit = flags.memory_limit;
        options.time_limit = flags.time_limit;
        options
    }
}

impl From<&flags::SetFlags> for SetOptions {
    fn from(flags: &flags::SetFlags) -> Self {
        let mut options = Self::default();
        options.cut_sets = flags.cut_sets;
        options.cutoff = flags.cutoff;
        options.max_order = flags.max_order;
        options.max_zones = flags.max_zones;
        options.with.clone_from(&flags.with);
        options.without.clone_from(&flags.without);
        options.list = flags.list;
        options.success = flags.success.map(|success| match success {
            flags::Success::Exact => Success::Exact,
            flags::Success::DeleteTerm => Success::DeleteTerm,
            flags::Success::Saphire => Success::Saphire,
        });
        options
    }
}

impl From<&flags::Trials> for SamplingOptions {
    fn from(flags: &flags::Trials) -> Self {
        let mut options = Self::default();
        options.trials = flags.trials.unwrap_or(options.trials);
        options.seed = flags.seed.unwrap_or(options.seed);
        if flags.sampling == Some(SchemeFlag::LatinHypercube) {
            options.scheme = Scheme::LatinHypercube;
        }
        if flags.illegal_samples == Some(flags::IllegalSamplesFlag::Redraw) {
            options.illegal_samples = IllegalSamples::Redraw;
        }
        if !flags.percentiles.is_empty() {
            options.percentiles.clone_from(&flags.percentiles);
        }
        options
    }
}

impl From<&flags::Analyze> for AnalyzeOptions {
    fn from(flags: &flags::Analyze) -> Self {
        let mut options = Self::default();
        options.scope = (&flags.common.scope).into();
        options.solving = (&flags.common.solving).into();
        options.importance = flags.importance.depth();
        options.sets = (&flags.sets).into();
        options.prime_implicants = flags.prime_implicants;
        options.path_sets = flags.path_sets;
        options.modular_cut_sets = flags.modular_cut_sets;

        for group in &flags.group {
            let members = group.value.split(',').map(str::trim);
            options.groups.push(Group::new(&group.name, members));
        }
        options
    }
}

impl From<&flags::Compare> for CompareOptions {
    fn from(flags: &flags::Compare) -> Self {
        let mut options = Self::default();
        options.scope = (&flags.common.scope).into();
        options.solving = (&flags.common.solving).into();
        options.importance = flags.importance.depth();
        options.sets = (&flags.sets).into();
        options
            .top_probabilities
            .clone_from(&flags.hazards.top_probability);
        options
    }
}

impl From<&flags::Verify> for VerifyOptions {
    fn from(flags: &flags::Verify) -> Self {
        let mut options = Self::default();
        options.scope = (&flags.common.scope).into();
        options.solving = (&flags.common.solving).into();
        options.sets = (&flags.sets).into();
        options
    }
}

impl From<&flags::Timeline> for TimelineOptions {
    fn from(flags: &flags::Timeline) -> Self {
        let mut options = Self::default();
        options.scope = (&flags.common.scope).into();
        options.solving = (&flags.common.solving).into();
        options.importance = flags.importance.depth();
        options.list = flags.list;
        options
            .top_probabilities
            .clone_from(&flags.hazards.top_probability);

        if !flags.mesh.is_empty() {
            options.times = Times::Mesh(flags.mesh.clone());
        } else if !flags.times.is_empty() {
            options.times = Times::At(flags.times.clone());
        } else if let Some(count) = flags.steps {
            options.times = Times::Even(count);
        }
        options
    }
}

impl From<&flags::Uncertainty> for UncertaintyOptions {
    fn from(flags: &flags::Uncertainty) -> Self {
        let mut options = Self::default();
        options.scope = (&flags.common.scope).into();
        options.solving = (&flags.common.solving).into();
        options.sampling = (&flags.trials).into();
        options.importance = flags.importance.importance.is_some();
        options
    }
}

impl From<&flags::Assess> for AssessOptions {
    fn from(flags: &flags::Assess) -> Self {
        let mut options = Self::default();
        options.scope = (&flags.common.scope).into();
        options.solving = (&flags.common.solving).into();
        options.duration = flags.duration;
        options.initiator.clone_from(&flags.initiator);
        options.sweep.clone_from(&flags.sweep);
        options.sampling = flags.trials.is_given().then(|| (&flags.trials).into());
        options.sets = (&flags.sets).into();
        options
    }
}

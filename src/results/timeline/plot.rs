//! Draws a timeline as SVG: for each fluent a panel with its distribution stacked over time, and
//! under the panels a lane for each action and one for the evidence.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use worldsum_frontends::pec::{Domain, Subject};

use super::Timeline;
use super::axis::{Axis, CHARACTER_WIDTH};

const LEFT: f64 = 130.0;
const WIDTH: f64 = 740.0;
const RIGHT: f64 = 40.0;
const PANEL_HEIGHT: f64 = 76.0;
const LINE_HEIGHT: f64 = 18.0;
/// Up to so many fluents share one axis. Of more, each has its own, with the actions that set it.
const MOST_SHARING: usize = 6;
/// Further actions under one axis share a lane.
const MOST_LANES: usize = 8;

/// Okabe and Ito's palette, which readers with any common form of colour blindness can tell apart.
const PALETTE: [&str; 8] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555"];
/// Lines that tell apart the values which share a colour, after the first of each.
const HATCHINGS: [&str; 3] = ["M0 6L6 0", "M0 0L6 6", "M0 3H6"];
const ABSENT: &str = "#e3e3e3";
const INK: &str = "#222222";
const FAINT_INK: &str = "#666666";

/// Text as XML, cut to at most `most` characters.
fn escaped(text: &str, most: usize) -> impl fmt::Display {
    let cut = text.chars().nth(most).is_some();
    fmt::from_fn(move |out| {
        for character in text.chars().take(most - usize::from(cut)) {
            match character {
                '<' | '>' | '&' | '"' | '\'' => write!(out, "&#{};", u32::from(character))?,
                '\u{fffe}' | '\u{ffff}' => out.write_char('\u{fffd}')?,
                _ => out.write_char(if character.is_control() { '\u{fffd}' } else { character })?,
            }
        }
        out.write_str(if cut { "…" } else { "" })
    })
}

struct Plot<'t> {
    timeline: &'t Timeline,
    domain: &'t Domain,
    axis: Axis<'t>,
    ticks: Vec<(f64, String)>,
    /// For each action, the greatest chance of an attempt at each pixel.
    attempts: Vec<BTreeMap<u32, f64>>,
    /// The pixels at which the evidence speaks of each fluent and action.
    evidence: BTreeMap<Subject, BTreeSet<u32>>,
    body: String,
    /// How far down the body has come.
    y: f64,
}

pub fn svg(timeline: &Timeline, title: &str) -> Result<String, fmt::Error> {
    let mut plot = Plot::new(timeline);
    plot.heading(title)?;
    let fluents = plot.domain.fluents.len();
    if fluents <= MOST_SHARING {
        (0..fluents).try_for_each(|fluent| plot.panel(fluent))?;
        let subjects: Vec<_> = plot.evidence.keys().copied().collect();
        plot.time_axis((0..plot.domain.actions.len() as u32).collect(), &subjects)?;
    } else {
        for (fluent, actions) in causes_of_each_fluent(plot.domain).into_iter().enumerate() {
            plot.panel(fluent)?;
            let subjects = actions.iter().copied().map(Subject::Action);
            let subjects: Vec<_> = subjects.chain([Subject::Fluent(fluent as u32)]).collect();
            plot.time_axis(actions, &subjects)?;
        }
    }
    plot.document(title)
}

/// The actions named by the c-propositions that can set each fluent.
fn causes_of_each_fluent(domain: &Domain) -> Vec<BTreeSet<u32>> {
    let mut actions = vec![BTreeSet::new(); domain.fluents.len()];
    for cause in &domain.causes {
        for subject in cause.condition.subjects() {
            let Subject::Action(action) = subject else { continue };
            for &(fluent, _) in cause.outcomes.iter().flat_map(|outcome| &outcome.changes) {
                actions[fluent as usize].insert(action);
            }
        }
    }
    actions
}

impl<'t> Plot<'t> {
    fn new(timeline: &'t Timeline) -> Self {
        let domain = &timeline.legend.domain;
        let axis = Axis::new(domain, &timeline.instants, WIDTH);
        let pixel = |instant| axis.position(instant).map(|x| x.round() as u32);
        let mut attempts = vec![BTreeMap::new(); domain.actions.len()];
        for occurrence in &domain.narrative {
            let Some(pixel) = pixel(occurrence.instant) else { break };
            let chance = attempts[occurrence.action as usize].entry(pixel).or_insert(0f64);
            *chance = chance.max(domain.probabilities[occurrence.probability as usize].to_f64());
        }
        let mut evidence = BTreeMap::<_, BTreeSet<_>>::new();
        for given in &domain.evidence {
            given.formula.each_test(&mut |test, at| {
                evidence.entry(test.subject).or_default().extend(pixel(at))
            });
        }
        Self {
            timeline,
            domain,
            ticks: axis.ticks(),
            axis,
            attempts,
            evidence,
            body: String::new(),
            y: 0.0,
        }
    }

    fn text(&mut self, x: f64, y: f64, style: &str, text: impl fmt::Display) -> fmt::Result {
        writeln!(self.body, r#"<text x="{x:.1}" y="{y:.1}" {style}>{text}</text>"#)
    }

    fn note(&mut self, text: &str) -> fmt::Result {
        self.y += LINE_HEIGHT;
        self.text(0.0, self.y, &format!(r#"fill="{FAINT_INK}""#), escaped(text, 110))
    }

    fn heading(&mut self, title: &str) -> fmt::Result {
        self.y = 28.0;
        self.text(0.0, self.y, r#"font-size="16" font-weight="bold""#, escaped(title, 70))?;
        let given: Vec<_> = self.domain.evidence.iter().map(|given| given.text.as_str()).collect();
        match given.is_empty() {
            true => self.note("The probability of each value at each instant")?,
            false => {
                self.note(&format!("The probability of each value, given {}", given.join(" and ")))?
            }
        }
        if !self.axis.is_linear {
            self.note("Time is not to scale: instants at which nothing can happen are left out")?;
        }
        Ok(())
    }

    /// The values of a fluent from the bottom of its panel up, each with its paint.
    fn layers(&self, fluent: usize) -> Vec<(usize, String)> {
        let fluent = &self.domain.fluents[fluent];
        if fluent.is_boolean() {
            let truth = usize::from(fluent.values[1] == "true");
            return vec![(truth, PALETTE[0].to_owned()), (1 - truth, ABSENT.to_owned())];
        }
        let paint = |value: usize| match value % (PALETTE.len() * (HATCHINGS.len() + 1)) {
            plain if plain < PALETTE.len() => PALETTE[plain].to_owned(),
            hatched => format!("url(#hatching{hatched})"),
        };
        (0..fluent.values.len()).map(|value| (value, paint(value))).collect()
    }

    fn legend(&mut self, fluent: usize, layers: &[(usize, String)]) -> fmt::Result {
        let mut x = 0.0;
        for (value, paint) in layers {
            let name = &self.domain.fluents[fluent].values[*value];
            let width = name.chars().count().min(30) as f64 * CHARACTER_WIDTH + 32.0;
            if x + width > WIDTH {
                (x, self.y) = (0.0, self.y + LINE_HEIGHT);
            }
            let top = self.y - 10.0;
            writeln!(
                self.body,
                r#"<rect x="{x}" y="{top}" width="11" height="11" fill="{paint}"/>"#
            )?;
            self.text(x + 16.0, self.y, "", escaped(name, 30))?;
            x += width;
        }
        Ok(())
    }

    fn panel(&mut self, fluent: usize) -> fmt::Result {
        self.y += 28.0;
        let name = escaped(&self.domain.fluents[fluent].name, 15);
        self.text(-10.0, self.y, r#"text-anchor="end" font-weight="bold""#, name)?;
        let layers = self.layers(fluent);
        self.legend(fluent, &layers)?;
        let top = self.y + 8.0;
        self.y = top + PANEL_HEIGHT;
        // Each layer is drawn from the bottom up to its own top, the highest first.
        let mut tops = self.axis.resample(|_| 1.0);
        for (value, paint) in layers.iter().rev() {
            self.area(&tops, paint)?;
            let own = self.axis.resample(|row| self.timeline.cell(fluent, *value, row).to_f64());
            tops.iter_mut().zip(own).for_each(|(top, own)| top.1 = (top.1 - own.1).max(0.0));
        }
        for (level, label) in [(0.0, "0"), (0.5, "0.5"), (1.0, "1")] {
            let y = self.y - level * PANEL_HEIGHT;
            self.text(
                -10.0,
                y + 4.0,
                &format!(r#"text-anchor="end" font-size="10" fill="{FAINT_INK}""#),
                label,
            )?;
        }
        let middle = top + PANEL_HEIGHT / 2.0;
        let grid: String =
            self.ticks.iter().map(|(x, _)| format!("M{x:.1} {top}v{PANEL_HEIGHT}")).collect();
        writeln!(
            self.body,
            r#"<path d="M0 {middle}h{WIDTH}{grid}" stroke="white" stroke-opacity="0.35"/>"#
        )?;
        let marks = self.evidence.get(&Subject::Fluent(fluent as u32)).into_iter().flatten();
        let marks: Vec<_> = marks.map(|x| format!("M{x} {top}v{PANEL_HEIGHT}")).collect();
        // Many lines would hide the panel, and the lane below has them all.
        if (1..=40).contains(&marks.len()) {
            writeln!(
                self.body,
                r#"<path d="{}" stroke="{INK}" stroke-dasharray="3 3"/>"#,
                marks.concat()
            )?;
        }
        Ok(())
    }

    fn area(&mut self, runs: &[(f64, f64)], paint: &str) -> fmt::Result {
        let height = |level: f64| (level * PANEL_HEIGHT * 10.0).round() / 10.0;
        write!(self.body, r#"<path fill="{paint}" d="M0 {}"#, self.y)?;
        for level in runs.chunk_by(|a, b| height(a.1) == height(b.1)) {
            write!(
                self.body,
                "V{:.1}H{:.1}",
                self.y - height(level[0].1),
                level[level.len() - 1].0
            )?;
        }
        writeln!(self.body, r#"V{}z"/>"#, self.y)
    }

    /// Opens a lane, and returns the height of its base line.
    fn lane(&mut self, name: &str) -> Result<f64, fmt::Error> {
        self.y += LINE_HEIGHT;
        self.text(-10.0, self.y - 2.0, r#"text-anchor="end""#, escaped(name, 17))?;
        writeln!(self.body, r#"<path d="M0 {}h{WIDTH}" stroke="{ABSENT}"/>"#, self.y)?;
        Ok(self.y)
    }

    /// The height of a bar is the chance of the attempt.
    fn action_lane(&mut self, name: &str, actions: &[u32]) -> fmt::Result {
        let base = self.lane(name)?;
        let attempts: Vec<_> = actions.iter().flat_map(|&it| &self.attempts[it as usize]).collect();
        let width = (WIDTH / self.timeline.instants.len() as f64 / 2.0).clamp(1.0, 5.0);
        let bars =
            attempts.iter().map(|&(x, chance)| format!("M{x} {base}v-{:.1}", 2.0 + 11.0 * chance));
        let bars: String = bars.collect::<BTreeSet<_>>().into_iter().collect();
        writeln!(self.body, r#"<path d="{bars}" stroke="{FAINT_INK}" stroke-width="{width:.1}"/>"#)
    }

    fn time_axis(&mut self, actions: BTreeSet<u32>, observed: &[Subject]) -> fmt::Result {
        self.y += 4.0;
        let attempted = |&action: &u32| !self.attempts[action as usize].is_empty();
        let actions: Vec<_> = actions.into_iter().filter(attempted).collect();
        let named = if actions.len() > MOST_LANES { MOST_LANES - 1 } else { actions.len() };
        for &action in &actions[..named] {
            self.action_lane(&self.domain.actions[action as usize], &[action])?;
        }
        if named < actions.len() {
            self.action_lane(
                &format!("{} more actions", actions.len() - named),
                &actions[named..],
            )?;
        }
        let marks = observed.iter().filter_map(|subject| self.evidence.get(subject)).flatten();
        let marks: BTreeSet<u32> = marks.copied().collect();
        if !marks.is_empty() {
            let base = self.lane("evidence")?;
            let diamonds: String =
                marks.iter().map(|x| format!("M{x} {base}l5-6l-5-6l-5 6z")).collect();
            writeln!(self.body, r#"<path d="{diamonds}" fill="{}"/>"#, PALETTE[5])?;
        }
        self.y += 6.0;
        let ticks: String =
            self.ticks.iter().map(|(x, _)| format!("M{x:.1} {}v4", self.y)).collect();
        writeln!(self.body, r#"<path d="M0 {}h{WIDTH}{ticks}" stroke="{INK}"/>"#, self.y)?;
        self.y += LINE_HEIGHT;
        self.text(-10.0, self.y, &format!(r#"text-anchor="end" fill="{FAINT_INK}""#), "instant")?;
        let mut ticks = self.ticks.clone().into_iter();
        ticks.try_for_each(|(x, label)| self.text(x, self.y, r#"text-anchor="middle""#, label))
    }

    fn document(&self, title: &str) -> Result<String, fmt::Error> {
        let (width, height) = (LEFT + WIDTH + RIGHT, self.y + 16.0);
        let mut svg = String::new();
        writeln!(
            svg,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{INK}" role="img">"#
        )?;
        writeln!(svg, "<title>Timeline of {}</title>", escaped(title, 500))?;
        let values =
            self.domain.fluents.iter().map(|fluent| fluent.values.len()).max().unwrap_or(0);
        let hatched = HATCHINGS.iter().flat_map(|lines| PALETTE.map(|colour| (lines, colour)));
        for (number, (lines, colour)) in (PALETTE.len()..values).zip(hatched) {
            writeln!(
                svg,
                r#"<pattern id="hatching{number}" width="6" height="6" patternUnits="userSpaceOnUse"><path d="M0 0H6V6H0z" fill="{colour}"/><path d="{lines}" stroke="white"/></pattern>"#
            )?;
        }
        writeln!(svg, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
        writeln!(svg, "<g transform=\"translate({LEFT} 0)\">\n{}</g>\n</svg>", self.body)?;
        Ok(svg)
    }
}

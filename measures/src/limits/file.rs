//! The file of limits. Each must be on a figure that the run works out, or it could never be breached.

use std::collections::HashMap;

use ratefan_inputs::{InputError, InputErrors, Keyword, Problem, Unit, keywords};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Name, NumberReader, Sheet, Table};
use ratefan_tabular::values::{closest, spelling};
use ratefan_tabular::wording::{count, list};

use super::tables::LimitRow;
use crate::framework::Amounts;
use crate::var::RiskSettings;

const NODE: Name = Name::new("node", &["book", "counterparty"]).needed_if(true);
const MEASURE: Name = Name::new("measure", &[]).needed_if(true);
const LIMIT: Name = Name::new("limit", &["limitvalue", "limitamount"]).needed_if(true);
const RISK: Name = Name::new("risk", &["name", "scenario"]);
const CONFIDENCE: Name = Name::new("confidence", &["confidencelevel"]);
pub(super) const NAMES: [Name; 5] = [NODE, MEASURE, LIMIT, RISK, CONFIDENCE];

#[derive(Clone, Copy, PartialEq)]
enum Limited {
    Var,
    Es,
    Dv01,
    Vega,
    Stress,
    Pfe,
    Value,
    Explain,
}

keywords! {
    Limited {
        "var" => Self::Var,
        "es" | "expected shortfall" => Self::Es,
        "dv01" | "pv01" => Self::Dv01,
        "vega" => Self::Vega,
        "stress" => Self::Stress,
        "pfe" => Self::Pfe,
        "value" | "pv" => Self::Value,
        "explain" | "loss" => Self::Explain,
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the run does not work out `{0}`, so this limit could never be breached: add {1} to the run file, or remove the row"
)]
struct NotMeasured(&'static str, &'static str);

/// Names, each under its [`spelling`].
pub(super) struct Known<'a>(HashMap<String, Vec<&'a str>>);

impl<'a> FromIterator<&'a str> for Known<'a> {
    fn from_iter<T: IntoIterator<Item = &'a str>>(names: T) -> Self {
        let mut known = HashMap::<String, Vec<&str>>::new();
        for name in names {
            let alike = known.entry(spelling(name)).or_default();
            alike.extend((!alike.contains(&name)).then_some(name));
        }
        Known(known)
    }
}

impl<'a> Known<'a> {
    fn sorted(&self) -> Vec<&'a str> {
        let mut names: Vec<&str> = self.0.values().flatten().copied().collect();
        names.sort_unstable();
        names
    }

    /// `what` describes the names.
    fn find(&self, cell: Cell, what: &str) -> Result<&'a str, InputError> {
        match self.0.get(&spelling(cell.text())).map_or(&[][..], Vec::as_slice) {
            [only] => Some(*only),
            alike => alike.iter().copied().find(|&name| name == cell.text()),
        }
        .ok_or_else(|| {
            let (names, text) = (self.sorted(), cell.text());
            let is_its_path = |name: &&str| spelling(name).ends_with(&format!("/{}", spelling(text)));
            let likely = names.iter().copied().find(is_its_path).or_else(|| closest(text, names.iter().copied()));
            cell.is_not(format!("{what}, such as {}", likely.map_or_else(|| list(&names), |own| format!("{own:?}"))))
        })
    }
}

/// What the run has that a limit can name.
pub(super) struct Measured<'a> {
    pub(super) nodes: Known<'a>,
    pub(super) counterparties: Known<'a>,
    pub(super) risks: &'a [RiskSettings],
    pub(super) stresses: Known<'a>,
    pub(super) exposures: Known<'a>,
    /// These two are empty without `[sensitivities]`.
    pub(super) curves: Known<'a>,
    pub(super) vols: Known<'a>,
    pub(super) has_explain: bool,
}

impl Measured<'_> {
    /// Gives the name in the column `risk`. `row` is any cell of its row.
    fn name(&self, measure: Limited, cell: Option<Cell>, row: Cell) -> Result<Option<String>, InputError> {
        let (risks, none) = (self.risks.iter().map(|risk| risk.name.as_str()).collect(), Known(HashMap::new()));
        let (known, what, needed) = match measure {
            Limited::Var | Limited::Es => (&risks, "the name of a risk", "a [[risk]]"),
            Limited::Pfe => (&self.exposures, "the name of an exposure", "an [[exposure]]"),
            Limited::Stress => (&self.stresses, "the name of a stress scenario", "a [[stress]]"),
            Limited::Dv01 => (&self.curves, "an empty cell, or the name of a curve", "[sensitivities]"),
            Limited::Vega => {
                (&self.vols, "an empty cell, or a file of volatilities", "[sensitivities] and volatilities")
            }
            Limited::Explain if !self.has_explain => (&none, "", "[explain]"),
            Limited::Value | Limited::Explain => {
                return cell.map_or(Ok(None), |cell| Err(cell.is_not("an empty cell")));
            }
        };
        match (cell, &known.sorted()[..]) {
            (_, []) => Err(row.error(NotMeasured(measure.word(), needed))),
            (Some(cell), _) => Ok(Some(known.find(cell, what)?.to_owned())),
            (None, _) if !matches!(measure, Limited::Var | Limited::Es | Limited::Pfe) => Ok(None),
            (None, [only]) => Ok(Some((*only).to_owned())),
            (None, several) => Err(row.error(Problem::Unchosen { column: RISK.main, among: list(several) })),
        }
    }

    fn confidence(&self, risk: &str, cell: Option<Cell>, row: Cell, numbers: &NumberReader) -> Result<f64, InputError> {
        let own = self.risks.iter().filter(|own| own.name == risk).flat_map(|own| &own.confidences);
        let levels: Vec<f64> = own.map(|confidence| confidence.level()).collect();
        match (cell, &levels[..]) {
            (None, [only]) => Ok(*only),
            (None, _) => Err(row.error(Problem::Unchosen { column: CONFIDENCE.main, among: list(&levels) })),
            (Some(cell), _) => {
                let written = numbers.small(cell, Unit::Decimal)?;
                let is_meant = |level: &f64| [written, written / 100.0].iter().any(|own| (own - level).abs() < 1e-10);
                levels
                    .iter()
                    .copied()
                    .find(is_meant)
                    .ok_or_else(|| cell.is_not(format!("one of the risk's, {}", list(&levels))))
            }
        }
    }
}

/// Gives the limits without their values.
pub(super) fn read(sheet: &Sheet, measured: &Measured, notes: &mut Notes) -> Result<Vec<LimitRow>, InputErrors> {
    let table = Table::find(sheet, &[NODE, MEASURE, LIMIT])?;
    table.check_widths()?;
    let [nodes, measures, limits] = [table.required(NODE)?, table.required(MEASURE)?, table.required(LIMIT)?];
    let optional = [table.column(RISK)?, table.column(CONFIDENCE)?];
    let (amounts, numbers) = (Amounts::of(&table, limits)?, NumberReader::new(sheet, std::iter::empty()));
    let mut first_rows = HashMap::new();
    let limit = |cell: Cell| {
        let [risk, level] =
            optional.map(|own| own.map(|own| sheet.cell(cell.row, own)).filter(|own| !own.text().is_empty()));
        let (measure, amount) = (Limited::from_cell(cell)?, sheet.cell(cell.row, limits));
        let risk = measured.name(measure, risk, cell)?;
        let confidence = match (measure, &risk, level) {
            (Limited::Var | Limited::Es, Some(risk), _) => Some(measured.confidence(risk, level, cell, &numbers)?),
            (_, _, Some(level)) => {
                return Err(level.is_not("an empty cell, since only `var` and `es` take a confidence"));
            }
            _ => None,
        };
        let node = match measure {
            Limited::Pfe => {
                measured.counterparties.find(sheet.cell(cell.row, nodes), "a counterparty that has trades")?
            }
            _ => measured.nodes.find(sheet.cell(cell.row, nodes), "a node that has trades")?,
        };
        let limit_value = Some(amounts.read(amount)?).filter(|&own| own > 0.0);
        let limit_value =
            limit_value.ok_or_else(|| amount.is_not("an amount above zero, which limits a loss or a size"))?;
        let key = (node, measure.word(), risk.clone(), confidence.map(f64::to_bits));
        if let Some(first_row) = first_rows.insert(key, cell.row.number) {
            return Err(cell.error(Problem::SecondRow { what: "this limit".into(), first_row }));
        }
        Ok(LimitRow {
            node: node.to_owned(),
            measure: measure.word().to_owned(),
            risk,
            confidence,
            value: None,
            limit_value,
            utilisation: None,
            breached: false,
            nights: 0,
            breached_since: None,
        })
    };
    let rows = InputErrors::gather(table.cells(measures).map(limit))?;
    notes.read(count(rows.len(), "limit"));
    table.name_rest(
        &Vec::from_iter([nodes, measures, limits].into_iter().chain(optional.into_iter().flatten())),
        |_| false,
        notes,
    );
    Ok(rows)
}

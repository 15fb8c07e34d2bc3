//! The sets of trades that have figures of their own: each book, the whole portfolio, and the nodes of hierarchies.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::products::Trade;

/// The name of the whole portfolio.
pub(crate) const ALL: &str = "ALL";

/// Attributes that divide the trades ever more finely.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hierarchy {
    pub name: String,
    pub levels: Vec<String>,
}

/// A node's place in one hierarchy.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Branch {
    pub node: usize,
    /// A node's children share out its trades exactly. So a book has a parent only if that is made of whole books.
    pub parent: Option<usize>,
    /// The attribute that names it. The whole portfolio has none.
    pub level: Option<String>,
}

/// It starts with the whole portfolio, and each parent stands before its children.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tree {
    pub name: String,
    pub branches: Vec<Branch>,
}

/// Nodes are numbered: the books in order of name, then the whole portfolio, and then all others.
///
/// Trades that are in the same nodes make a cell. A figure that adds up is worked out for each cell, and a node has the sum
/// of its cells.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nodes {
    pub names: Vec<String>,
    /// The number of the whole portfolio, which is also the count of books.
    pub all: usize,
    /// Without any hierarchy there is one tree, of the books.
    pub trees: Vec<Tree>,
    /// Each trade has its cell here.
    cells: Vec<u32>,
    /// Each cell has its nodes here, starting with its book.
    nodes: Vec<Vec<usize>>,
}

impl Nodes {
    /// Nodes with one name and the same trades are one node.
    pub fn of<'a>(trades: impl IntoIterator<Item = &'a Trade>, hierarchies: &[Hierarchy]) -> Nodes {
        let levels: Vec<&str> = hierarchies.iter().flat_map(|own| &own.levels).map(String::as_str).collect();
        let labels: Vec<&str> = trades
            .into_iter()
            .flat_map(|trade| {
                [&*trade.book].into_iter().chain(levels.iter().map(|level| trade.attribute(level).unwrap_or_default()))
            })
            .collect();
        let keys = Vec::from_iter(labels.chunks(1 + levels.len()).collect::<BTreeSet<_>>());
        let cells = labels.chunks(1 + levels.len()).map(|key| keys.partition_point(|&other| other < key) as u32);

        let mut members = Members::default();
        for cells in Vec::from_iter(0..keys.len()).chunk_by(|&a, &b| keys[a][0] == keys[b][0]) {
            members.node(keys[cells[0]][0].to_owned(), cells.to_vec());
        }
        let (all, mut start) = (members.node(ALL.to_owned(), Vec::from_iter(0..keys.len())), 1);
        let of_books = [Hierarchy { name: Trade::BOOK.to_owned(), levels: Vec::new() }];
        let tree = |hierarchy: &Hierarchy| {
            start += hierarchy.levels.len();
            members.tree(
                hierarchy,
                all,
                &Vec::from_iter(keys.iter().map(|key| &key[start - hierarchy.levels.len()..start])),
            )
        };
        let trees = if hierarchies.is_empty() { &of_books } else { hierarchies }.iter().map(tree).collect();

        let mut nodes = vec![Vec::new(); keys.len()];
        for (node, cells) in members.cells.iter().enumerate() {
            cells.iter().for_each(|&cell| nodes[cell].push(node));
        }
        Nodes { names: members.names, all, trees, cells: cells.collect(), nodes }
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    /// The books, and then the whole portfolio.
    pub fn books(&self) -> &[String] {
        &self.names[..=self.all]
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    /// Returns a name that two different nodes have, if there is one.
    pub fn ambiguous_name(&self) -> Option<&str> {
        let mut seen = BTreeSet::new();
        self.names.iter().find(|&name| !seen.insert(name)).map(String::as_str)
    }

    pub fn cell_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn cell_of(&self, trade: usize) -> usize {
        self.cells[trade] as usize
    }

    pub fn book_of(&self, trade: usize) -> usize {
        self.of_trade(trade)[0]
    }

    pub fn of_cell(&self, cell: usize) -> &[usize] {
        &self.nodes[cell]
    }

    pub fn of_trade(&self, trade: usize) -> &[usize] {
        self.of_cell(self.cell_of(trade))
    }

    /// Returns each node's sum of what the cells have.
    pub fn add_up<T: Copy + AddAssign>(&self, zero: T, by_cell: impl Iterator<Item = T>) -> Vec<T> {
        let mut sums = vec![zero; self.count()];
        for (nodes, part) in self.nodes.iter().zip(by_cell) {
            nodes.iter().for_each(|&node| sums[node] += part);
        }
        sums
    }

    /// Returns the books of each node, or none if it holds only a part of some book.
    pub fn whole_books(&self) -> Vec<Option<Vec<usize>>> {
        let mut counts = vec![BTreeMap::<usize, usize>::new(); self.count()];
        for nodes in &self.nodes {
            nodes.iter().for_each(|&node| *counts[node].entry(nodes[0]).or_default() += 1);
        }
        let is_whole = |own: &&BTreeMap<usize, usize>| own.iter().all(|(book, count)| counts[*book][book] == *count);
        counts.iter().map(|own| Some(own).filter(is_whole).map(|own| own.keys().copied().collect())).collect()
    }
}

/// The nodes so far, each with its cells in order.
#[derive(Default)]
struct Members {
    names: Vec<String>,
    cells: Vec<Vec<usize>>,
    numbers: HashMap<String, usize>,
}

impl Members {
    fn node(&mut self, name: String, cells: Vec<usize>) -> usize {
        if let Some(&known) = self.numbers.get(&name).filter(|&&known| self.cells[known] == cells) {
            return known;
        }
        self.numbers.insert(name.clone(), self.names.len());
        self.names.push(name);
        self.cells.push(cells);
        self.names.len() - 1
    }

    /// Each cell has a path, with its value at each level. The books are the nodes before `all`.
    fn tree(&mut self, hierarchy: &Hierarchy, all: usize, paths: &[&[&str]]) -> Tree {
        let mut under: BTreeMap<&[&str], Vec<usize>> = BTreeMap::new();
        for (cell, path) in paths.iter().enumerate() {
            (1..=path.len()).for_each(|depth| under.entry(&path[..depth]).or_default().push(cell));
        }
        let (mut numbers, mut branches) =
            (BTreeMap::from([(&[][..], all)]), vec![Branch { node: all, parent: None, level: None }]);
        for (path, cells) in under {
            let (node, above) = (self.node(path.join("/"), cells), path.len() - 1);
            let (parent, level) = (numbers.get(&path[..above]).copied(), Some(hierarchy.levels[above].clone()));
            numbers.insert(path, node);
            branches.push(Branch { node, parent, level });
        }

        let leaves = |book: usize| self.cells[book].iter().map(|&cell| numbers[paths[cell]]).collect::<BTreeSet<_>>();
        let shared: BTreeSet<usize> = (0..all).map(leaves).filter(|leaves| leaves.len() > 1).flatten().collect();
        let placed: BTreeSet<usize> = numbers.values().copied().collect();
        branches.extend((0..all).filter(|book| !placed.contains(book)).map(|node| Branch {
            node,
            parent: leaves(node).pop_first().filter(|leaf| !shared.contains(leaf)),
            level: Some(Trade::BOOK.to_owned()),
        }));
        Tree { name: hierarchy.name.clone(), branches }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::products::catalogue::ZeroBond;
    use crate::testing::trade;

    fn nodes(rows: &[[&str; 3]], levels: &[&str]) -> Nodes {
        let trades = rows.iter().map(|&[book, division, desk]| Trade {
            book: book.into(),
            attributes: vec![("division".into(), division.into()), ("desk".into(), desk.into())],
            ..trade(ZeroBond, "0D", "5Y")
        });
        let levels = levels.iter().map(|&level| level.to_owned()).collect();
        Nodes::of(&Vec::from_iter(trades), &[Hierarchy { name: "org".into(), levels }])
    }

    fn parents(nodes: &Nodes) -> Vec<String> {
        let text = |own: &Branch| {
            format!("{} < {}", nodes.names[own.node], own.parent.map_or("", |parent| &nodes.names[parent]))
        };
        nodes.trees[0].branches[1..].iter().map(text).collect()
    }

    #[test]
    fn a_book_hangs_only_under_a_node_that_is_made_of_whole_books() {
        let rows = [["a", "M", "x"], ["b", "M", "y"], ["b", "T", "z"], ["c", "M", "y"], ["a", "M", "x"]];
        let nodes = nodes(&rows, &["division", "desk"]);
        assert_eq!(parents(&nodes), ["M < ALL", "M/x < M", "M/y < M", "T < ALL", "T/z < T", "a < M/x", "b < ", "c < "]);
        assert_eq!(nodes.add_up(0, [1, 10, 100, 1000].into_iter()), [1, 110, 1000, 1111, 1011, 1, 1010, 100, 100]);
        let whole = nodes.whole_books();
        assert_eq!([&whole[3], &whole[4], &whole[5]], [&Some(vec![0, 1, 2]), &None, &Some(vec![0])]);
    }

    #[test]
    fn a_name_is_ambiguous_only_if_it_stands_for_different_trades() {
        let alike = nodes(&[["x", "M", "x"], ["b", "M", "y"]], &["desk"]);
        assert_eq!(
            (alike.ambiguous_name(), parents(&alike)),
            (None, ["x < ALL", "y < ALL", "b < y"].map(String::from).into())
        );
        assert_eq!(nodes(&[["x", "M", "x"], ["b", "M", "x"]], &["desk"]).ambiguous_name(), Some("x"));
        assert_eq!(nodes(&[["a", "M/x", "y"], ["b", "M", "x"]], &["division", "desk"]).ambiguous_name(), Some("M/x"));
    }
}

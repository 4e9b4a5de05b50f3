//! The turns that a path has taken. All the trails of a member form a tree.

use std::sync::Arc;

use germanium_ir::Expr;

#[derive(Clone, Default)]
pub(crate) struct Trail(Option<Arc<Node>>);

struct Node {
    turn: Turn,
    before: Trail,
    len: usize,
    size: Size,
}

/// Counts the sides in a trail, those inside joins included.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub sides: usize,
    /// The most that one of its paths has taken and that nothing excuses.
    pub strict: usize,
}

pub(crate) enum Turn {
    /// One side of a split whose sides were both feasible.
    Side(Side),
    /// Either of two trails that were joined. Both extend the trail before this turn.
    Joined([Trail; 2]),
}

pub(crate) struct Side {
    /// Shared by the two sides.
    pub split: u32,
    pub condition: Expr,
    pub taken: bool,
    /// The hidden local that holds the condition at run time, if it can be computed there.
    pub capture: Option<Expr>,
    /// Whether a failure on this side is forgiven if the other side has none.
    pub excusable: bool,
}

impl Trail {
    pub(crate) fn then(&self, turn: Turn) -> Trail {
        let Size { sides, strict } = self.size();
        let size = match &turn {
            Turn::Side(side) => Size { sides: sides.saturating_add(1), strict: strict + usize::from(!side.excusable) },
            Turn::Joined([a, b]) => Size {
                sides: a.size().sides.saturating_add(b.size().sides - sides),
                strict: a.size().strict.max(b.size().strict),
            },
        };
        Trail(Some(Arc::new(Node { turn, before: self.clone(), len: self.len() + 1, size })))
    }

    pub(crate) fn size(&self) -> Size {
        self.0.as_ref().map_or_else(Size::default, |node| node.size)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    /// Identifies this trail in the tree, for as long as it lives.
    pub(crate) fn id(&self) -> usize {
        self.0.as_ref().map_or(0, |node| Arc::as_ptr(node) as usize)
    }

    /// The last turn, and the trail before it.
    pub(crate) fn last(&self) -> Option<(&Turn, &Trail)> {
        self.0.as_ref().map(|node| (&node.turn, &node.before))
    }

    /// This trail and all shorter ones, longest first.
    pub(crate) fn prefixes(&self) -> impl Iterator<Item = &Trail> {
        std::iter::successors(Some(self), |trail| trail.last().map(|(_, before)| before))
    }

    /// The turns after the first `skipped`, in order.
    pub(crate) fn turns_after(&self, skipped: usize) -> Vec<&Turn> {
        let mut turns: Vec<&Turn> =
            self.prefixes().filter_map(Trail::last).take(self.len() - skipped).map(|it| it.0).collect();
        turns.reverse();
        turns
    }

    pub(crate) fn sides(&self) -> impl Iterator<Item = &Side> {
        self.turns_after(0).into_iter().filter_map(|turn| if let Turn::Side(side) = turn { Some(side) } else { None })
    }

    pub(crate) fn common_prefix(&self, other: &Trail) -> Trail {
        let len = self.len().min(other.len());
        let mut pairs = self.prefixes().skip(self.len() - len).zip(other.prefixes().skip(other.len() - len));
        pairs.find(|(a, b)| a.id() == b.id()).map_or_else(Trail::default, |(common, _)| common.clone())
    }

    /// The trail of the paths of both.
    pub(crate) fn join(&self, other: &Trail) -> Trail {
        let common = self.common_prefix(other);
        let split_of = |trail: &Trail| match trail.turns_after(common.len())[..] {
            [Turn::Side(side)] => Some(side.split),
            _ => None,
        };
        let are_both_sides = split_of(self).is_some() && split_of(self) == split_of(other);
        if are_both_sides { common } else { common.then(Turn::Joined([self.clone(), other.clone()])) }
    }
}

//! The schemes of stations and routers. Under each, the hosts leave every miss to the network.

mod bernoulli;
mod cl4m;
mod cover;
mod edge;
mod femto;
mod hashroute;
mod history;
mod lcd;
mod lce;
mod nrr;
mod oracle;
mod popular;
mod probcache;
mod thompson;

use super::sketched;
use crate::{scenario::papers, sim::SchemeModel};

const AS_ICARUS: &str =
    "We follow the rules that the simulator Icarus has for it, and get its results.";
const AS_KNOWN: &str = "We had no access to that paper, and follow its well-known greedy rule.";

pub fn stock() -> [SchemeModel; 12] {
    [
        SchemeModel::of::<edge::Edge>("edge", "Edge: only the cache nearest to the host")
            .documented(include_str!("edge.rs"))
            .based_on(sketched(papers::EDGE, AS_ICARUS)),
        SchemeModel::of::<lce::Lce>("lce", "LCE: leave a copy in every cache on the path")
            .documented(include_str!("lce.rs"))
            .based_on(sketched(papers::LCD, AS_ICARUS)),
        SchemeModel::of::<lcd::Lcd>("lcd", "LCD: leave a copy one cache nearer to the host")
            .documented(include_str!("lcd.rs"))
            .based_on(sketched(papers::LCD, AS_ICARUS)),
        SchemeModel::of::<cl4m::Cl4m>(
            "cl4m",
            "CL4M: leave a copy in the most central cache on the path",
        )
        .documented(include_str!("cl4m.rs"))
        .based_on(sketched(papers::CL4M, AS_ICARUS)),
        SchemeModel::of::<probcache::ProbCache>(
            "probcache",
            "ProbCache: leave copies by chance, mostly near the host",
        )
        .documented(include_str!("probcache.rs"))
        .based_on(sketched(papers::PROBCACHE, AS_ICARUS)),
        SchemeModel::of::<bernoulli::Bernoulli>(
            "bernoulli",
            "Bernoulli: leave a copy in each cache with a fixed probability",
        )
        .documented(include_str!("bernoulli.rs")),
        SchemeModel::of::<nrr::Nrr>(
            "nrr",
            "NRR, a bound on routing: go to the nearest copy, known at no cost",
        )
        .documented(include_str!("nrr.rs"))
        .based_on(sketched(papers::NRR, AS_ICARUS)),
        SchemeModel::of::<hashroute::HashRoute>(
            "hashroute",
            "Hash routing: each item has its home in one cache",
        )
        .documented(include_str!("hashroute.rs"))
        .based_on(sketched(papers::HASHROUTE, AS_ICARUS)),
        SchemeModel::of::<popular::Popular>(
            "popular",
            "Popular: each round, a cache takes what it was asked for most",
        )
        .documented(include_str!("popular.rs")),
        SchemeModel::of::<thompson::Thompson>(
            "thompson",
            "Thompson sampling: each round, a cache draws its items by its belief",
        )
        .documented(include_str!("thompson.rs")),
        SchemeModel::of::<femto::Femto>(
            "femto",
            "FemtoCaching: each round, a planner fills overlapping cells",
        )
        .documented(include_str!("femto.rs"))
        .based_on(sketched(papers::FEMTO, AS_KNOWN)),
        SchemeModel::of::<oracle::Oracle>(
            "oracle",
            "Oracle: a bound on placement by rounds, which knows the next round",
        )
        .documented(include_str!("oracle.rs")),
    ]
    .map(SchemeModel::without_offers)
}

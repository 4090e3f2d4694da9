//! The papers that the built-in schemes, models and presets come from.

pub const COCA: &str = "Chi-Yin Chow, Hong Va Leong and Alvin Chan, \"Peer-to-Peer Cooperative \
    Caching in a Hybrid Data Delivery Environment\", I-SPAN 2004";
pub const AFSR: &str = "Fan Ye, Qing Li and EnHong Chen, \"Adaptive Caching with Heterogeneous \
    Devices in Mobile Peer to Peer Network\", ACM SAC 2008";
pub const MIXGROUP: &str = "Thu Tran Minh Nguyen and Thuy Thi Bich Dong, \"An Efficient \
    Cooperative Cache Approach in Mobile Information System\", ICEIS 2011";
pub const ASYMMETRIC: &str = "Jing Zhao, Ping Zhang and Guohong Cao, \"On Cooperative Caching in \
    Wireless P2P Networks\", IEEE ICDCS 2008, pages 731-739";
pub const HOARDING: &str = "Kwong Yuen Lai, Zahir Tari and Peter Bertok, \"Supporting \
    Disconnection Operations through Cooperative Hoarding\", IEEE ICCCN 2005";

pub const COOP: &str = "Yu Du and Sandeep K. S. Gupta, \"COOP: A Cooperative Caching Service in \
    MANETs\", ICAS/ICNS 2005";
pub const DGA: &str = "Bin Tang, Himanshu Gupta and Samir Das, \"Benefit-based Data Caching in Ad \
    Hoc Networks\", IEEE ICNP 2006, pages 208-217";
pub const GROUPCACHING: &str = "Y. W. Ting and Y. K. Chang, \"A Novel Cooperative Caching Scheme \
    for Wireless Ad hoc Networks: Group Caching\", IEEE NAS 2007";
pub const HARA: &str = "T. Hara, \"Effective Replica Allocation in Ad Hoc Networks for Improving \
    Data Accessibility\", IEEE INFOCOM 2001, pages 1568-1576";
pub const HYBRIDCACHE: &str = "L. Yin and G. Cao, \"Supporting Cooperative Caching in Ad Hoc \
    Networks\", IEEE Transactions on Mobile Computing 5(1), 2006";

pub const LCD: &str = "Nikolaos Laoutaris, Hao Che and Ioannis Stavrakakis, \"The LCD Interconnection \
    of LRU Caches and its Analysis\", Performance Evaluation 63(7), 2006";
pub const EDGE: &str = "Seyed Kaveh Fayazbakhsh and others, \"Less Pain, Most of the Gain: \
    Incrementally Deployable ICN\", ACM SIGCOMM 2013";
pub const CL4M: &str = "Wei Koong Chai, Diliang He, Ioannis Psaras and George Pavlou, \"Cache 'Less \
    for More' in Information-Centric Networks\", IFIP Networking 2012";
pub const PROBCACHE: &str = "Ioannis Psaras, Wei Koong Chai and George Pavlou, \"Probabilistic \
    In-Network Caching for Information-Centric Networks\", ACM SIGCOMM ICN workshop 2012";
pub const NRR: &str = "Giuseppe Rossini and Dario Rossi, \"Coupling Caching and Forwarding: Benefits, \
    Analysis, and Implementation\", ACM ICN 2014";
pub const HASHROUTE: &str = "Lorenzo Saino, Ioannis Psaras and George Pavlou, \"Hash-routing Schemes \
    for Information Centric Networking\", ACM SIGCOMM ICN workshop 2013";
pub const FEMTO: &str = "Karthikeyan Shanmugam, Negin Golrezaei, Alexandros G. Dimakis, Andreas F. \
    Molisch and Giuseppe Caire, \"FemtoCaching: Wireless Content Delivery Through Distributed Caching \
    Helpers\", IEEE Transactions on Information Theory 59(12), 2013";

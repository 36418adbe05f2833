"""OpenFAST's input for a rigid turbine with BeamDyn blades, whose rotor turns in still air."""

from collections import defaultdict

import numpy as np

NODE_CHANNELS = [f"{load}{axis}L" for load in "FM" for axis in "xyz"]


def write_beamdyn(path, members, quadrature=1, order=4, refine="DEFAULT", outputs=(), more=()):
    """`members` holds each member's key points: x, y, z and the twist in degrees."""
    points = [members[0][0], *(point for member in members for point in member[1:])]
    default = "n_fact DTBeam load_retries NRMax stop_tol"
    lines = [
        *("--- BeamDyn", "A blade for a test", "--- Simulation"),
        *("False Echo", "True QuasiStaticInit", "0 rhoinf"),
        *(f"{quadrature} quadrature - 1: Gaussian, 2: trapezoidal", f"{refine} refine"),
        *(f"DEFAULT {name}" for name in default.split()),
        *("False tngt_stf_fd", "False tngt_stf_comp", "DEFAULT tngt_stf_pert"),
        *("DEFAULT tngt_stf_difftol", "True RotStates", "--- Geometry"),
        *(f"{len(members)} member_total", f"{len(points)} kp_total"),
        *(f"{n} {len(member)} - its key points" for n, member in enumerate(members, 1)),
        *("kp_xr kp_yr kp_zr initial_twist", "(m) (m) (m) (deg)"),
        *(" ".join(f"{value:.8E}" for value in point) for point in points),
        *("--- Mesh", f"{order} order_elem", "--- Material", '"blade.dat" BldFile'),
        *("--- Outputs", "True SumPrint", '"ES15.7E2" OutFmt', f"{len(outputs)} NNodeOuts"),
        *(", ".join(map(str, outputs or [1])) + " OutNd", "OutList"),
        *(f'"N{n + 1}{name}"' for n in range(len(outputs)) for name in ("Mxl", "Myl")),
        *("END", "--- Outputs at all nodes", '"All" BldNd_BlOutNd', "OutList"),
        *(f'"{name}"' for name in (*NODE_CHANNELS, *more)),
        "END",
    ]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_turbine(folder, length_m, output_format=1):
    """`run.fst`, whose blades are those of `beamdyn.dat`. Every number not given here is 0."""
    from openfast_io.FAST_writer import InputWriter_OpenFAST

    def table(**values):
        return defaultdict(int, values)

    def alike(names, value):
        return dict.fromkeys(names.split(), value)

    shape, ends = [1, 0, 0, 0, 0], np.ones(2)
    common = {"OutFmt": "ES15.7E2", "TabDelim": True, "Echo": False, "SumPrint": False}
    main = table(AbortLevel="FATAL", TMax=4.0, DT=0.005, DT_Out=0.05, Gravity=9.81, **common)
    main |= {"ModCoupling": 3, "InterpOrder": 2, "ConvTol": 1e-4, "MaxConvIter": 20, "NRotors": 1}
    main |= {"CompElast": 2, "MirrorRotor": [False], "OutFileFmt": output_format, "LinTimes": [0]}
    main |= alike("DT_UJac UJacSclFact SttsTime ChkptTime", 1e6)
    main |= alike("Linearize CalcSteady LinOutJac LinOutMod VTK_fields", False)
    main |= alike("AirDens WtrDens KinVisc SpdSound Patm Pvap VTK_type VTK_fps", 1)
    others = "Inflow Aero Servo SeaSt Hydro Sub Mooring Ice Soil"
    main |= {f"{name}File": "unused" for name in others.split()}
    main |= {f"BDBldFile({n})": "beamdyn.dat" for n in (1, 2, 3)}
    elastodyn = table(Method=3, DT="default", RotSpeed=15, NumBl=3, Azimuth=90, **common)
    elastodyn |= {"TipRad": length_m + 1, "HubRad": 1, "TowerHt": 2 * length_m, "GBoxEff": 100}
    elastodyn |= alike("GBRatio BldNodes TwrNodes OutFile DecFact GenIner HubIner", 1)
    elastodyn |= alike("BldFile1 BldFile2 BldFile3", "rigid.dat") | {"FurlFile": "unused"}
    elastodyn |= {"TwrGagNd": [1], "BldGagNd": [1], "Furling": False}
    elastodyn |= alike("FlapDOF1 FlapDOF2 EdgeDOF TwFADOF1 TwFADOF2 TwSSDOF1 TwSSDOF2", False)
    motions = "Pitch Teet DrTr Gen Yaw PtfmSg PtfmSw PtfmHv PtfmR PtfmP PtfmY"
    elastodyn |= {f"{name}DOF": False for name in motions.split()}
    tower = table(NTwInpSt=2, HtFract=[0, 1], **alike("TMassDen TwFAStif TwSSStif", 1e3 * ends))
    tower |= alike("FAStTunr1 FAStTunr2 SSStTunr1 SSStTunr2 AdjTwMa AdjFASt AdjSSSt", 1)
    tower |= alike("TwFAM1Sh TwFAM2Sh TwSSM1Sh TwSSM2Sh", shape)
    writer = InputWriter_OpenFAST()
    writer.FAST_namingOut, writer.FAST_runDirectory = "run", str(folder)
    writer.fst_vt = {"Fst": main, "ElastoDyn": elastodyn, "ElastoDynTower": tower}
    writer.fst_vt["outlist"] = {"ElastoDyn": {"Azimuth": True}}
    writer.write_ElastoDynTower()
    writer.write_ElastoDyn()
    writer.write_MainInput()
    return folder / "run.fst"

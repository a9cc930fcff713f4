"""A mistake in a model gets one message with the file, the line, the text at fault and the fix."""
import pytest

GOOD = ["L = 1;  tau = 0.1;  rho = 1 + x;  gamma = 1.4", "fields p, u on 0 .. L", "p_t + u_x = 0", "rho*u_t + p_x = 0",
        "u(0) = 0", "p(L) = 0"]

# The line that is replaced (7 is one more), its new text, the line at fault, and what the message must say.
MISTAKES = [
    (4, "rh0*u_t + p_x = 0", 4, ["rh0*u_t + p_x = 0", "unknown name 'rh0'", "did you mean 'rho'"]),
    (3, "P_t + u_x = 0", 3, ["did you mean 'p_t'"]),
    (3, "p_t + u_x = sqr(x)*p", 3, ["did you mean 'sqrt'"]),
    (6, "", 2, ["x = 1", "condition"]),
    (7, "p(0) = 0", None, ["x = 0", "u(0) = 0"]),
    (5, "p(0) - u(0) = 0", 5, ["p(0) - u(0) = 0", "determine"]),
    (7, "u(0.5+) = 2*u(0.5-)", None, ["0.5"]),
    (3, "p_t - u_x = 0", None, ["complex"]),
    (3, "p_t + u_x = p^2", 3, ["nonlinear in p", "base p"]),
    (6, "p(L) = sign(u(L))", 6, ["nonlinear in u(1)", "base u"]),
    (6, "p(L) = integral(u^2)", 6, ["nonlinear in u"]),
    (6, "p(L) = abs(u(L)); base u = 0", 6, ["kink"]),
    (3, "p_t + u_x = abs(p); base p = max(0.5 - x, 0)", 3, ["kink"]),
    (3, "p_t + u_x = sign(p); base p = x - 0.3", 3, ["x = 0.3", "threshold"]),
    (3, "p_t + u_x = i*abs(p)^2; base p = max(x - 0.5, 0)", 3, ["abs() of a complex unknown"]),
    (3, "p_t + u_x/p = 0; base u = 0", 3, ["not finite", "base"]),
    (6, "p(L)^2 = -1; steady", 6, ["no steady state", "bases"]),
    (6, "p(L) = u(L, t + tau)", 6, ["u(1, t + 0.1)", "negative delay"]),
    (6, "p(L) = u(L, 2*t)", 6, ["t - tau"]),
    (6, "p(2*L) = 0", 6, ["p(2)", "outside", "0 .. 1"]),
    (6, "p(L+) = 0", 6, ["p(1+)", "outside"]),
    (6, "p(L) = rho(3)*u(L)", 6, ["rho", "outside"]),
    (6, "p(L) = gamma(gamma - 1)*u(L)", 6, ["gamma*(...)"]),
    (6, "p(L) = rho*u(L)", 6, ["rho varies with x", "rho(0)"]),
    (6, "p = 0", 6, ["every x", "p(0)"]),
    (7, "fields q on 0 .. 2; q_t + q_x = p; q(0) = 0", 7, ["q_t + q_x = p", "another interval"]),
    (3, "p_tt = p_xx", 3, ["second derivative", "first order", "v = p_t"]),
    (3, "p_t = dx(rho*p_x)", 3, ["p_xx", "first order"]),
    (7, "scalars z; z_tt = -z", 7, ["z_tt", "z_t = v"]),
    (3, "p_t + u_x = p(x, t - tau)", 3, ["whole field", "p(0, t - tau)"]),
    (3, "p_t + u_x = p(t - tau)", 3, ["whole field"]),
    (3, "p_t + u_x = p(L - x)", 3, ["must be a constant"]),
    (7, "p(x, 0) = sin(x)", 7, ["-initial"]),
    (3, "p_t + u_x = sin(t)*p", 3, ["factor of p changes with t"]),
    (3, "p_t + u_x = conj(p)", 3, ["real and imaginary parts"]),
    (3, "p_t + u_x = p/(x - 0.3)", 3, ["not finite", "0.3"]),
    (3, "p = -u_x", 3, ["no time derivative"]),
    (3, "", 2, ["no equation holds p_t"]),
    (7, "p_t = u", 7, ["3 equations", "2 fields"]),
    (3, "0*p_t + u_x = 0", 3, ["p_t"]),
    (7, "scalars z", 7, ["no equation holds z"]),
    (7, "rho = 2", 7, ["'rho' is defined twice"]),
    (7, "a = b; b = a", 7, ["in terms of itself"]),
    (7, "base rho = 1", 7, ["not an unknown"]),
    (7, "base p = sin(t)", 7, ["must not depend on t"]),
    (7, "energy p^2", 7, ["integral(p^2"]),
    (7, "energy integral(p^2 - u^2)", 7, ["positive"]),
    (7, "output y = p", 7, ["at a point"]),
    (7, "V(p) = 1 - p", 7, ["V = ..."]),
    (3, "dp/dt + u_x = 0", 3, ["u_t"]),
    (3, "p_t + u_x = delta(x - 0.5)*p", 3, ["u(a+)"]),
    (4, "gamma u_t + p_x = 0", 4, ["an operator is missing"]),
    (2, "fields p, u", 2, ["on 0 .. L"]),
    (2, "fields p u on 0 .. L", 2, ["commas"]),
    (2, "feilds p, u on 0 .. L", 2, ["did you mean 'fields'"]),
    (2, "fields p, u on L .. 0", 2, ["1 .. 0"]),
    (3, "p_t + (u_x = 0", 3, ["never closed"]),
    (1, "L = (1", 1, ["L = (1", "never closed"]),
    (3, "p_t + 2 u_x = 0", 3, ["2*x"]),
    (3, "p_t + u_x", 3, ["'='"]),
    (5, "u(0) = p(L) = 0", 5, ["a = b; b = c"]),
    (7, "a = 0,5", 7, ["decimals take a point"]),
    (7, "% a comment", 7, ["#"]),
    (7, "a = " + "(" * 2000 + "1" + ")" * 2000, 7, ["nested more than 1000"]),
    (7, "a = 1" + "+1" * 20000, 7, ["19999"]),
    (7, "a = " + "dx(" * 200 + "exp(sin(x))/cos(x)" + ")*tan(x)" * 200, 7, ["simplify"]),
]


@pytest.mark.parametrize("line, text, at_fault, saying", MISTAKES, ids=[row[1][:40] for row in MISTAKES])
def test_mistake(sbpspec, line, text, at_fault, saying):
    lines = [*GOOD, ""]
    lines[line - 1] = text
    (sbpspec.dir / "duct.model").write_text("\n".join(lines))
    sbpspec.refuses("-model", "duct.model", saying=[f"duct.model:{at_fault or ''}", *saying])


@pytest.mark.parametrize("options, saying", [
    ("-model absent.model", ["absent.model", "No such file"]),
    ("-model long.model", ["long.model", "1 MiB"]),
    ("-model empty.model", ["empty.model", "fields"]),
    ("-model duct.model -speed 2", ["-speed", "-model"]),
    ("-model duct.model -define p=1", ["duct.model:2", "base p"]),
    ("-model duct.model -sweep tua=0:1:2", ["tua", "not a constant of the model", "tau"]),
    ("-model duct.model -sweep rho=0:1:2", ["rho", "not a parameter"]),
])
def test_options_around_a_model(sbpspec, options, saying):
    for name, text in dict(duct="\n".join(GOOD), long="#\n" * 600000, empty="").items():
        (sbpspec.dir / f"{name}.model").write_text(text)
    sbpspec.refuses(*options.split(), saying=saying)


@pytest.mark.parametrize("use", ["u_t + S*u_x = 0; u(0) = 0", "u_t + S(x + 1)*u_x = 0; u(0) = 0",
                                 "u_t + u_x = 0; u(0) = S(2)*u(2)", "u_t + u_x = 0; u(0) = integral(u/integral(S))",
                                 "u_t + u_x = 0; u(0) = S(u(2)); base u = 4"])
def test_a_table_must_cover_where_it_is_read(sbpspec, use):
    (sbpspec.dir / "bore.csv").write_text("x,S\n0,1\n1,2\n1.5,3\n")
    sbpspec.refuses("-equations", f"fields u on 0 .. 2; {use}", "-profile", "bore.csv", saying=["bore.csv", "cover"])


def test_mistake_is_told_once_on_several_ranks(sbpspec):
    sbpspec.refuses("-equations", "fields u on 0 .. 1\nu_t + c*u_x = 0", saying=["-equations:2", "'c'"], ranks=3)


@pytest.mark.parametrize("text, saying", [("fields p, u on 0..", "-equations"), ("scalars z; steady", "no equations")])
def test_a_model_that_ends_early(sbpspec, text, saying):
    sbpspec.refuses("-equations", text, saying=saying)

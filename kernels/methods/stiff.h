/* Radau IIA with five stages (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8). It is
 * L-stable and of order 9 at the end of a step; within it, the collocation polynomial has the accuracy of rk6's
 * interpolant. It takes free steps only: stepping/implicit_span.h has them. scripts/derive_radau.py derives the tables.
 *
 * The unknowns are the rises from the start to each stage. STAGE_SLOPE gives the polynomial's slopes from those; its
 * eigenvectors, the modes, split Newton's system into one real and two complex ones of the model's own size. */

enum { ORDER = 6, STAGES = 5, SAMPLES = 4, MODES = 3 };

TABLE scalar ONE_SIDED[SAMPLES + 1] = {(scalar)(-25.0 / 3), 16, -12, (scalar)(16.0 / 3), -1};
TABLE scalar STAGE_PLACE[5] = {(scalar)0.05710419611451767, (scalar)0.2768430136381238, (scalar)0.5835904323689168,
                               (scalar)0.8602401356562195, 1.0};
TABLE scalar STAGE_SLOPE[5][5] = {{(scalar)8.755923977938366, (scalar)2.891942615380117, (scalar)-0.8751863962002646,
                                   (scalar)0.3997052079399654, (scalar)-0.13370616384921585},
                                  {(scalar)-7.16138072014539, (scalar)1.8060777240836456, (scalar)2.3637971760686076,
                                   (scalar)-0.8659007802831346, (scalar)0.2743380777751943},
                                  {(scalar)4.122165246243375, (scalar)-4.4960171258133945, (scalar)0.8567652453971772,
                                   (scalar)2.5183209492110645, (scalar)-0.6570627571343605},
                                  {(scalar)-3.878663219724011, (scalar)3.3931519180649534, (scalar)-5.188340906407185,
                                   (scalar)0.5812330525808139, (scalar)2.809983655279714},
                                  {(scalar)8.412424223594288, (scalar)-6.970256116656659, (scalar)8.77711420415047,
                                   (scalar)-18.2192823110881, (scalar)13.000000000000002}};
TABLE scalar START_SLOPE[5] = {(scalar)27.780933944064643, (scalar)-3.6414784980492123, (scalar)1.252547721169118,
                               (scalar)-0.5920031671845427, (scalar)0.2};
TABLE scalar SAMPLE_WEIGHT[4][5] = {
    {(scalar)0.2048011105602326, (scalar)0.9352339630725945, (scalar)-0.05456687489643172, (scalar)0.020781801263604568,
     (scalar)-0.006640624999999996},
    {(scalar)-0.33580300228114995, (scalar)0.4235182278237587, (scalar)0.8198174331726822, (scalar)-0.13253265871529107,
     (scalar)0.037500000000000026},
    {(scalar)0.32531940502052153, (scalar)-0.30273950589864196, (scalar)0.6241474333259484, (scalar)0.6563976675521722,
     (scalar)-0.11367187500000006},
    {0.0, 0.0, 0.0, 0.0, 1.0}};
TABLE scalar EIGENVALUE[3][2] = {{(scalar)6.286704751729324, 0.0},
                                 {(scalar)5.700953298671758, (scalar)3.2102656003085497},
                                 {(scalar)3.655694325463582, (scalar)6.543736899360077}};
TABLE scalar TO_MODE[3][5][2] = {{{(scalar)27.697693775684037, 0.0},
                                  {(scalar)12.78333791130422, 0.0},
                                  {(scalar)3.208489386713406, 0.0},
                                  {(scalar)-0.951490412248952, 0.0},
                                  {(scalar)0.7415504960260036, 0.0}},
                                 {{(scalar)-16.520940106759486, (scalar)-4.305721989937345},
                                  {(scalar)-8.688476739531716, (scalar)4.849995704764549},
                                  {(scalar)-0.08606453162698757, (scalar)0.9573643198484737},
                                  {(scalar)-0.04958488899125482, (scalar)1.209346003042459},
                                  {(scalar)0.26561405791914755, (scalar)-0.5237317439676611}},
                                 {{(scalar)2.6720932189174644, (scalar)1.8740299037199375},
                                  {(scalar)2.296807783879604, (scalar)-1.992482868171936},
                                  {(scalar)-1.5181801617297157, (scalar)-0.5222078208040182},
                                  {(scalar)0.5253300951157309, (scalar)0.5920492840689762},
                                  {(scalar)-0.13638930593214932, (scalar)-0.22495888507839232}}};
TABLE scalar FROM_MODE[3][5][2] = {{{(scalar)0.013576867344948463, 0.0},
                                    {(scalar)0.0016179004017184378, 0.0},
                                    {(scalar)0.07915785334744563, 0.0},
                                    {(scalar)0.41225608268045877, 0.0},
                                    {1.0, 0.0}},
                                   {{(scalar)-0.02295703051045876, (scalar)0.028039717785750037},
                                    {(scalar)-0.015337661498360695, (scalar)-0.04941715685303692},
                                    {(scalar)0.03879692799765789, (scalar)-0.16360070740750468},
                                    {(scalar)0.8152023425604022, (scalar)-0.3993648557736064},
                                    {2.0, 0.0}},
                                   {{(scalar)-0.020484095635817687, (scalar)-0.0953477545805914},
                                    {(scalar)0.10034572903474225, (scalar)0.18866363836322192},
                                    {(scalar)-0.4610790680868343, (scalar)-0.20540609076025027},
                                    {(scalar)0.7557878044977223, (scalar)-0.9334882606649869},
                                    {2.0, 0.0}}};

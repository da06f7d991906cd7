// A plate with a hole through it, in mm. With `-setnumber hexahedra 1` it gets curved hexahedra, and else Gmsh's defaults.
DefineConstant[hexahedra = 0, round = 0];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, -20, 100, 60};
If (round)
  Disk(2) = {50, 30, -20, 6};
Else
  Rectangle(2) = {44, 24, -20, 12, 12};
EndIf
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
If (hexahedra)
  Recombine Surface{3};
  Extrude {0, 0, 20} {Surface{3}; Layers{4}; Recombine;}
  Mesh.RecombinationAlgorithm = 3;
  Mesh.MeshSizeMax = 6;
  Mesh.MeshSizeFromCurvature = 16;
  Mesh.ElementOrder = 2;
Else
  Extrude {0, 0, 20} {Surface{3};}
EndIf

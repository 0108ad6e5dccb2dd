"""Takes the visible geoms of a compiled MuJoCo model, body by body."""

import mujoco
import numpy as np
from PIL import Image

from robot.geometry import Array
from robot.simulation.imported.labels import label_of
from robot.simulation.imported.sources import reduced
from robot.simulation.imported.surfaces import Fixture, Surface, Visual, primitive, projected_uv, rectangle
from robot.simulation.scene import COLLISION_ONLY

MISSING = 0.987654  # the scale that marks the speck which stands in for a missing mesh
KINDS = ("plane", "hfield", "sphere", "capsule", "ellipsoid", "cylinder", "box", "mesh")
PLAIN = (0.5, 0.5, 0.5, 1)  # a geom's colour counts over its material's unless it is this


def fixtures_of(model: mujoco.MjModel) -> list[Fixture]:
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    reader = _Surfaces(model)
    missing = np.array([_is_missing(model, geom) for geom in range(model.ngeom)], bool)
    owners = np.array([_owner(model, body) for body in range(model.nbody)])[model.geom_bodyid]
    shown = (model.geom_group < COLLISION_ONLY) & ~missing
    # If none of a body's visuals is at hand, its collision shapes stand in.
    shown |= ~missing & np.isin(owners, np.setdiff1d(owners[missing], [0, *owners[shown]]))
    fixtures: dict[int, Fixture] = {}
    for geom in np.flatnonzero(shown).tolist():
        if (surface := reader.read(geom)) is None:
            continue
        pose, body = np.eye(4), model.body(owners[geom])
        pose[:3, :3], pose[:3, 3] = data.geom_xmat[geom].reshape(3, 3), data.geom_xpos[geom]
        name = (body.name if body.id else "") or model.geom(geom).name
        fixture = Fixture([name or "body"], movable=_is_free(model, body.id))
        fixture = fixtures.setdefault(body.id or -1 - geom, fixture)
        fixture.visuals.append(Visual(surface, pose, _is_endless(model, geom)))
    return list(fixtures.values())


def _is_missing(model: mujoco.MjModel, geom: int) -> bool:
    return KINDS[model.geom_type[geom]] == "mesh" and model.mesh_scale[model.geom_dataid[geom], 0] == MISSING


def _is_endless(model: mujoco.MjModel, geom: int) -> bool:
    return KINDS[model.geom_type[geom]] == "plane" and not 0 < model.geom_size[geom, :2].min() < 25


def _is_free(model: mujoco.MjModel, body: int) -> bool:
    return bool(model.body_jntnum[body] == 1 and model.body_dofnum[body] == 6)


def _owner(model: mujoco.MjModel, body: int) -> int:
    """A door belongs to its refrigerator: the outermost body that is free or that names a thing."""
    owner = body
    while body:
        if _is_free(model, body) or label_of([model.body(body).name]):
            owner = body
        body = model.body_parentid[body]
    return int(owner)


class _Surfaces:
    def __init__(self, model: mujoco.MjModel) -> None:
        self._model = model
        self._surfaces: dict[tuple[float, ...], Surface] = {}
        self._textures: dict[int, Array] = {}

    def read(self, geom: int) -> Surface | None:
        model, material = self._model, self._model.geom_matid[geom]
        rgba = model.geom_rgba[geom]
        if material >= 0 and tuple(rgba) == PLAIN:
            rgba = model.mat_rgba[material]
        if rgba[3] < 0.01:
            return None
        key = (model.geom_type[geom], model.geom_dataid[geom], material, *rgba, *model.geom_size[geom])
        if key not in self._surfaces:
            triangles, uv = self._shape(geom)
            roles = (mujoco.mjtTextureRole.mjTEXROLE_RGB, mujoco.mjtTextureRole.mjTEXROLE_RGBA)
            texture = max(model.mat_texid[material, role] for role in roles) if material >= 0 else -1
            if texture >= 0 and uv is None:
                uv = projected_uv(triangles, model.mat_texuniform[material]) * model.mat_texrepeat[material]
            pixels = self._texture(texture) if texture >= 0 else None
            self._surfaces[key] = Surface(triangles, tuple(rgba[:3]), uv, pixels)
        return self._surfaces[key]

    def _shape(self, geom: int) -> tuple[Array, Array | None]:
        model, size = self._model, self._model.geom_size[geom]
        kind, mesh = KINDS[model.geom_type[geom]], model.geom_dataid[geom]
        if _is_endless(model, geom):
            return rectangle(1, 1), None
        if kind != "mesh":
            axes = {"sphere": [0, 0, 0], "capsule": [0, 0, 1], "cylinder": [0, 0, 1]}.get(kind, [0, 1, 2])
            return primitive(kind, size[axes]), None
        faces = slice(model.mesh_faceadr[mesh], model.mesh_faceadr[mesh] + model.mesh_facenum[mesh])
        triangles = model.mesh_vert[model.mesh_vertadr[mesh] + model.mesh_face[faces]].astype(float)
        if (first := model.mesh_texcoordadr[mesh]) < 0:
            return triangles, None
        return triangles, model.mesh_texcoord[first + model.mesh_facetexcoord[faces]].astype(float)

    def _texture(self, index: int) -> Array:
        if index not in self._textures:
            model = self._model
            shape = (model.tex_height[index], model.tex_width[index], model.tex_nchannel[index])
            pixels = model.tex_data[model.tex_adr[index] :][: np.prod(shape)].reshape(shape)
            if model.tex_type[index] != mujoco.mjtTexture.mjTEXTURE_2D.value:
                pixels = pixels[: shape[1]]  # the first side of the cube
            self._textures[index] = reduced(
                Image.fromarray(pixels[..., :3] if shape[2] > 2 else pixels[..., 0])
            )
        return self._textures[index]
